"""The scenario files: finding, loading and copying them."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from relsim.api.files import load_any
from relsim.errors import ModelError, suggestion
from relsim.formats.model_file.document import PROBLEM_KEYS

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
    """The names of the worked cases that come with relsim.

    Parameters
    ----------
    kind : {"model", "net", "design"}, optional
        Only those of this kind.

    Returns
    -------
    list of str
        In alphabetical order.

    Examples
    --------
    >>> import scenarios
    >>> "net_two_units" in scenarios.names("net")
    True
    """
    if kind is not None and kind not in _KINDS:
        raise ModelError(f"there is no kind '{kind}'; {suggestion(kind, _KINDS)}")
    files = _FOLDER.glob("*.yaml")
    return sorted(file.stem for file in files if kind is None or kind_of(file) == kind)


def path(name: str) -> Path:
    """Where a scenario's file is.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    pathlib.Path
        Inside the installed package; to edit the file, `copy` it.

    Examples
    --------
    >>> import scenarios
    >>> scenarios.path("three_in_parallel").name
    'three_in_parallel.yaml'
    """
    if name not in names():
        remedy = suggestion(name, names(), "see the list that relsim scenarios prints")
        raise ModelError(f"there is no scenario '{name}'; {remedy}")
    return _FOLDER / f"{name}.yaml"


def load(name: str, *, parameters: dict[str, float | str] | None = None) -> Any:
    """Read a scenario.

    Parameters
    ----------
    name : str
        One of `names()`.
    parameters : dict, optional
        Values in place of those of the file's parameters.

    Returns
    -------
    relsim.Model or relsim.design.Problem
        With the published or known figures as its claims.

    Examples
    --------
    >>> import scenarios
    >>> len(scenarios.load("three_in_parallel").components)
    3
    """
    return load_any(path(name), parameters=parameters)


def copy(name: str, to: str | os.PathLike[str] = ".") -> Path:
    """Copy a scenario's file, to start a model from it.

    Parameters
    ----------
    name : str
        One of `names()`.
    to : str or path
        A folder, or a new file whose name ends in .yaml.

    Returns
    -------
    pathlib.Path
        The copy.

    Raises
    ------
    ModelError
        If the file exists already: nothing is ever replaced.

    Examples
    --------
    >>> import scenarios
    >>> print(scenarios.copy("three_in_parallel", "mine.yaml"))
    mine.yaml
    """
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
    return "net" if "petri" in keys else "design" if keys.intersection(PROBLEM_KEYS) else "model"


def source_of(description: str) -> str:
    """The key in `SOURCES` of the author whom a description names first, or else nothing."""
    found = re.search("|".join(SOURCES), description)
    return found[0] if found else ""
