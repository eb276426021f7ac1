"""The engines that there are, in the order in which they are tried.

`relsim.api.engines` registers relsim's own, `petri.engines` those of nets, and `verify.register`
the user's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from relsim.engine.protocol import BuiltInEngine, Engine
from relsim.errors import suggestion
from relsim.model.kinds import STRUCTURE_KINDS
from relsim.model.model import Model
from relsim.model.validation import invalid
from relsim.registry import load_plugins

Task = Literal["solve", "simulate"]
Use = Literal["default", "verify", "by name"]
"""When an engine runs: in `solve` or `simulate` and in `verify`; in `verify`; only if named."""


class Registration(NamedTuple):
    engine: Engine
    use: Use


_REGISTERED: list[Registration] = []
_SUBSTITUTES: dict[str, dict[type, Engine]] = {}


def register(engine: Engine, use: Use = "default", *, after: str | None = None) -> None:
    """Add an engine: last, or `after` the one named, or in place of a user's of the same name."""
    names = [entry.engine.name for entry in _REGISTERED]
    if engine.name not in names:
        place = len(names) if after is None else names.index(after) + 1
        _REGISTERED.insert(place, Registration(engine, use))
    elif is_built_in(_REGISTERED[place := names.index(engine.name)].engine):
        raise invalid("name", engine.name, "relsim has an engine of that name; choose another")
    else:
        _REGISTERED[place] = Registration(engine, use)


def unregister(engine: Engine) -> None:
    """Remove a registered engine."""
    _REGISTERED[:] = [entry for entry in _REGISTERED if entry.engine is not engine]


def register_substitutes(kind: str, replacing: Mapping[type, Engine]) -> None:
    """For one kind of structure, the engine that does the work of each class of engine."""
    _SUBSTITUTES.setdefault(kind, {}).update(replacing)


def registrations() -> tuple[Registration, ...]:
    """Every engine with its use: solvers, then simulators, then those that run only if named."""
    load_plugins()
    return tuple(
        sorted(_REGISTERED, key=lambda e: (e.use == "by name", e.engine.kind == "simulated"))
    )


def all_engines() -> tuple[Engine, ...]:
    """Every engine that can be named."""
    return tuple(entry.engine for entry in registrations())


def engines() -> tuple[Engine, ...]:
    """Those that `verify` runs."""
    return tuple(entry.engine for entry in registrations() if entry.use != "by name")


def select(task: Task, name: str | None = None) -> Sequence[Engine]:
    """The engines that `solve` or `simulate` tries, or the one of that name."""
    if name and all(entry.engine.name != name for entry in _REGISTERED):
        load_plugins()
    offered = [
        engine
        for engine, use in _REGISTERED
        if (engine.kind == "simulated") == (task == "simulate") and (name or use == "default")
    ]
    return select_engines(offered, name or None)


def select_engines(offered: Sequence[Engine], names: str | Sequence[str] | None) -> list[Engine]:
    """The engines of those names, or all of them where none is named."""
    wanted = [names] if isinstance(names, str) else names or []
    known = [engine.name for engine in offered]
    for name in wanted:
        if name not in known:
            raise invalid("engine", name, suggestion(name, known))
    return [engine for engine in offered if engine.name in wanted or not wanted]


def substitutes(kind: str) -> Mapping[type, Engine]:
    """What `register_substitutes` was given for a kind of structure."""
    STRUCTURE_KINDS.require(kind)  # which loads the plug-in that has the kind
    return _SUBSTITUTES.get(kind, {})


def engines_for(model: Model, offered: Iterable[Engine]) -> list[Engine]:
    """The engines, each replaced by its substitute for the model's kind of structure, if any."""
    replacing = substitutes(model.structure.kind)
    by_name: dict[str, Engine] = {}
    for engine in offered:
        substitute = replacing.get(type(engine), engine)
        by_name.setdefault(substitute.name, substitute)
    return list(by_name.values())


def is_built_in(engine: Engine) -> bool:
    """Whether it is relsim's own, so that its name and the release say what it does."""
    known = [entry.engine for entry in _REGISTERED]
    known += [each for replacing in _SUBSTITUTES.values() for each in replacing.values()]
    return isinstance(engine, BuiltInEngine) and any(type(engine) is type(each) for each in known)
