"""Running an edited function, or a constant, in place of the real one."""

import ast
import contextlib
import importlib
import inspect
import types
from typing import NamedTuple
from unittest import mock


class Fault(NamedTuple):
    name: str
    engine: str
    """The one that it is in; for a fault in what engines share, one whose figure it moves."""
    model: str
    measure: str | None
    """The one of the model's own on which it shows; None if it shows only with all of them."""
    module: str
    right: str
    wrong: str
    kind: str = "engines"
    narrows: bool = False
    """Whether it spoils the interval, and leaves the figure as it was."""

    def __str__(self):
        return f"{self.engine if self.kind == 'engines' else self.kind}: {self.name}"


def edited(source, fault, wrong):
    assert source.count(fault.right) == 1, f"{fault.module} has changed; mend '{fault.name}'"
    return source.replace(fault.right, wrong)


@contextlib.contextmanager
def planted(fault):
    """For this process only, so the run must have one worker.

    A kernel is compiled anew, and reaches only the Python code of its own module. For one that
    other kernels call, see `switches`.
    """
    module = importlib.import_module(fault.module)
    source = inspect.getsource(module)
    faulty = edited(source, fault, fault.wrong)
    line = source[: source.index(fault.right)].count("\n") + 1
    code = compile(faulty, module.__file__, "exec")
    target, node = module, ast.parse(faulty)
    while not isinstance(node, ast.FunctionDef):
        (node,) = (inner for inner in node.body if inner.lineno <= line <= inner.end_lineno)
        if isinstance(node, ast.Assign | ast.AnnAssign):
            with _constant(module, node):
                yield
            return
        (code,) = (c for c in code.co_consts if getattr(c, "co_name", None) == node.name)
        target = vars(target)[node.name]
    if hasattr(target, "py_func"):
        with _kernel(module, target, code):
            yield
        return
    function = getattr(target, "func", getattr(target, "fget", target))  # of a property
    real, function.__code__ = function.__code__, code
    try:
        yield
    finally:
        function.__code__ = real


def _constant(module, assignment):
    name = ast.unparse(assignment).split()[0].removesuffix(":")
    value = eval(ast.unparse(assignment.value), vars(module))
    if isinstance(value, dict):  # in place, for those who imported it
        return mock.patch.dict(vars(module)[name], value)
    return mock.patch.object(module, name, value)


def _kernel(module, real, code):
    import numba

    faulty = numba.jit(**real.targetoptions)(types.FunctionType(code, vars(module)))
    return mock.patch.object(module, code.co_name, faulty)
