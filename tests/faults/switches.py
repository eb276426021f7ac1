"""A copy of the product whose kernels hold every kernel fault, each behind a switch.

So the kernels are compiled once for all the faults, and the real cache is left alone. The method is
that of mutant schemata (Untch, Offutt and Harrold, ISSTA 1993).
"""

import contextlib
import ctypes
import shutil
from pathlib import Path

from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from tests.faults.kernels import FAULTS
from tests.faults.planting import edited

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("relsim", "petri", "verify", "scenarios", "tests/faults")
_SYMBOL = "relsim_planted_fault"
_NUMBER = ctypes.c_int64(-1)  # numba would freeze a Python global into the kernel
binding.add_symbol(_SYMBOL, ctypes.addressof(_NUMBER))


@intrinsic
def is_on(typing_context, number):
    def emit(context, builder, signature, arguments):
        module = builder.module
        cell = module.globals.get(_SYMBOL) or ir.GlobalVariable(module, ir.IntType(64), _SYMBOL)
        return builder.icmp_signed("==", builder.load(cell), arguments[0])

    return types.boolean(types.int64), emit


def write_copy(folder):
    for package in _PACKAGES:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(_ROOT / package, folder / package, ignore=ignored)
    for module in {fault.module for fault in FAULTS}:
        path = folder / f"{module.replace('.', '/')}.py"
        source = path.read_text("utf-8")
        for number, fault in enumerate(FAULTS):
            if fault.module == module:
                either = f"(({fault.wrong}) if _is_on({number}) else ({fault.right.rstrip()}))"
                source = edited(source, fault, either + "\n" * fault.right.endswith("\n"))
        path.write_text(f"{source}\nfrom tests.faults.switches import is_on as _is_on\n", "utf-8")


@contextlib.contextmanager
def switched_on(fault):
    """In a process that runs the copy."""
    _NUMBER.value = FAULTS.index(fault)
    try:
        yield
    finally:
        _NUMBER.value = -1
