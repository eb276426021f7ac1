"""The engines that there are."""

from __future__ import annotations

from collections.abc import Sequence

from relsim.engine.protocol import Engine
from relsim.errors import suggestion
from relsim.model.model import Model
from relsim.model.validation import invalid


def select_engines(
    engines: Sequence[Engine], names: str | Sequence[str] | None
) -> Sequence[Engine]:
    """The engines of those names, or all of them where none is named."""
    wanted = [names] if isinstance(names, str) else names or []
    known = [engine.name for engine in engines]
    for name in wanted:
        if name not in known:
            raise invalid("engine", name, suggestion(name, known))
    return [engine for engine in engines if engine.name in wanted or not wanted]


def engines_for(model: Model, engines: Sequence[Engine]) -> Sequence[Engine]:
    """The engines, each replaced by any that the model's structure has for its kind of work."""
    if not hasattr(model.structure, "stand_in"):
        return engines
    fitted: dict[str, Engine] = {}
    for engine in map(model.structure.stand_in, engines):
        fitted.setdefault(engine.name, engine)
    return list(fitted.values())
