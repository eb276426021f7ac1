"""The scenario files: finding, loading and copying them."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import petri
import relsim
from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS

_FOLDER = Path(__file__).parent / "models"
_KINDS = ("model", "net", "design")

SOURCES = {
    "Jereb": "L. Jereb, M. Telek, A. Horváth, A. Pfening, lecture notes on reliability "
    "modelling, 1998",
    "Orosz": "Á. Orosz, PhD thesis, University of Pannonia, 2022, doi:10.18136/PE.2023.836",
    "Baumgartner": "J. Baumgartner, PhD thesis, University of Pannonia, 2022, "
    "doi:10.18136/PE.2022.822",
    "Süle": "Z. Süle, J. Baumgartner, J. Abonyi, Reliability-redundancy allocation in process "
    "graphs, 2018, doi:10.3303/CET1870166",
    "Łobos": "E. Łobos, On the optimization problem for series-parallel systems, 2000",
}


def names(kind: str | None = None) -> list[str]:
    """Every scenario, or those of one kind: "model", "net" or "design"."""
    if kind is not None and kind not in _KINDS:
        raise ModelError(f"there is no kind '{kind}'; {suggestion(kind, _KINDS)}")
    files = _FOLDER.glob("*.yaml")
    return sorted(file.stem for file in files if kind in (None, kind and kind_of(file)))


def path(name: str) -> Path:
    """Where a scenario's file is."""
    if name not in names():
        remedy = suggestion(name, names(), "see the list that relsim scenarios prints")
        raise ModelError(f"there is no scenario '{name}'; {remedy}")
    return _FOLDER / f"{name}.yaml"


def load(name: str, *, parameters: dict[str, float | str] | None = None) -> Any:
    """A scenario's `Model`, or for a design its `relsim.design.Problem`."""
    read = relsim.design.load if kind_of(path(name)) == "design" else petri.load
    return read(path(name), parameters=parameters)


def copy(name: str, to: str | os.PathLike[str] = ".") -> Path:
    """Copy a scenario to a new file, or into a folder, and say where. It replaces nothing."""
    source, target = path(name), Path(to)
    if target.is_dir() or str(to).endswith(("/", os.sep)):
        target /= source.name
    if target.suffix.lower() not in (".yaml", ".yml"):
        raise ModelError("a scenario is YAML; end the name in .yaml", file=str(target))
    try:
        with target.open("xb") as file:
            file.write(source.read_bytes())
    except FileExistsError:
        raise ModelError("it exists already; choose another name", file=str(target)) from None
    except OSError as error:
        message = f"cannot write it ({error.strerror}); choose another place"
        raise ModelError(message, file=str(target)) from None
    return target


def kind_of(file: Path) -> str:
    """By its keys alone, since a listing should not wait for every file to be parsed."""
    keys = set(re.findall(r"^(\w+):", file.read_text(encoding="utf-8"), re.MULTILINE))
    return "net" if "petri" in keys else "model" if keys & STRUCTURE_SECTIONS.keys() else "design"


def source_of(description: str) -> str:
    """The key in `SOURCES` of the author whom a description names first, or else nothing."""
    found = re.search("|".join(SOURCES), description)
    return found[0] if found else ""
