"""`verify.register`, and the engines that a caller's names and functions stand for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar, overload

from relsim.engine import registry
from relsim.engine.function_engine import Function, FunctionEngine
from relsim.engine.protocol import Engine
from relsim.errors import ModelError, suggestion
from relsim.model.validation import invalid
from relsim.registry import load_plugins

T = TypeVar("T", bound=Engine | Function)
EngineSpec = Engine | Function | str
"""An engine, a function of a model and a measure, or the name of either."""

_OPTIONS = ("name", "measures", "relative_error", "absolute_error")


def engines() -> tuple[Engine, ...]:
    """Every engine: the solvers, then the simulators. In each, ours come before the registered."""
    return registry.engines()


@overload
def register(
    function: T,
    /,
    *,
    name: str | None = None,
    measures: str | Sequence[str] | None = None,
    relative_error: float = 0.0,
    absolute_error: float = 0.0,
) -> T: ...
@overload
def register(
    *,
    name: str | None = None,
    measures: str | Sequence[str] | None = None,
    relative_error: float = 0.0,
    absolute_error: float = 0.0,
) -> Callable[[T], T]: ...
def register(function: Any = None, /, **options: Any) -> Any:
    """Add a function, or an `Engine`, to `engines()`, and return it. It works as a decorator.

    `function(model, measure)` returns the figure, or `NotImplemented` to decline. It is asked
    only for `measures` of those names, if any are given. Its figures count as exact to 1e-9 and
    the errors stated. Its `name` is the function's unless given, and registering a name again
    replaces the earlier engine.
    """
    for key in options.keys() - set(_OPTIONS):
        raise ModelError(f"unknown option '{key}'; {suggestion(key, _OPTIONS)}")
    if function is None:
        return lambda decorated: register(decorated, **options)
    load_plugins()  # so that the names of their engines are taken, and theirs come first
    registry.register(_as_engine(function, options), "verify")
    return function


def unregister(engine: EngineSpec) -> None:
    """Remove what `register` added, given itself or its name."""
    registered = [each for each in engines() if not registry.is_built_in(each)]
    if (found := _find(engine, registered)) is None:
        word = engine if isinstance(engine, str) else _as_engine(engine, {}).name
        remedy = suggestion(word, [each.name for each in registered], "register it first")
        raise ModelError(f"'{word}' is not a registered engine; {remedy}")
    registry.unregister(found)


def resolve_engines(choices: EngineSpec | Iterable[EngineSpec] | None) -> tuple[Engine, ...]:
    """The engines meant, or all of them. A function need not be registered."""
    if choices is None:
        return engines()
    listed = (
        choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    )
    offered = registry.all_engines()
    named: dict[str, Engine] = {}
    for choice in listed:
        if (engine := _find(choice, offered)) is None and isinstance(choice, str):
            raise invalid("engine", choice, suggestion(choice, [e.name for e in offered]))
        engine = engine or _as_engine(choice, {})
        if named.setdefault(engine.name, engine) is not engine:
            raise ModelError(f"two engines are called '{engine.name}'; rename one of them")
    if not named:
        raise ModelError("engines is empty; name some, or leave it out for all of them")
    return tuple(named.values())


def _find(choice: EngineSpec, among: Iterable[Engine]) -> Engine | None:
    for engine in among:
        function = engine.function if isinstance(engine, FunctionEngine) else None
        if choice is engine or choice in (engine.name, function):
            return engine
    return None


def _as_engine(given: Any, options: dict[str, Any]) -> Engine:
    if isinstance(given, type):
        raise invalid("engine", given.__name__, "that is a class; give an instance of it")
    if all(hasattr(given, key) for key in ("name", "kind", "objections", "run")):
        if options:
            raise ModelError(f"an Engine states its own {next(iter(options))}; leave it out")
        return given
    if not callable(given):
        raise invalid("engine", given, "give a function of a model and a measure, or an Engine")
    return FunctionEngine(given, **options)
