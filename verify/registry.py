"""`verify.register`, and the engines that a caller's names and functions stand for."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypedDict, TypeVar, Unpack, overload

from relsim.engine import registry
from relsim.engine.function_engine import Function, FunctionEngine
from relsim.engine.protocol import Engine
from relsim.errors import ModelError, suggestion
from relsim.model.validation import invalid
from relsim.registry import load_plugins

T = TypeVar("T", bound=Engine | Function)
EngineSpec = Engine | Function | str
"""An engine, a function of a model and a measure, or the name of either."""


def engines() -> tuple[Engine, ...]:
    """List the engines that `check` runs.

    Returns
    -------
    tuple of Engine
        The solvers, then the simulators. In each, relsim's come before those from `register`.

    Examples
    --------
    >>> import verify
    >>> [engine.name for engine in verify.engines()][:3]
    ['bdd', 'enumeration', 'markov']
    """
    return registry.engines()


class FunctionOptions(TypedDict, total=False):
    """The keywords of `register`."""

    name: str | None
    measures: str | Sequence[str] | None
    relative_error: float
    absolute_error: float


@overload
def register(function: T, /, **options: Unpack[FunctionOptions]) -> T: ...
@overload
def register(**options: Unpack[FunctionOptions]) -> Callable[[T], T]: ...
def register(function: Any = None, /, **options: Unpack[FunctionOptions]) -> Any:
    """Add your own function or `relsim.Engine` to those that `check` runs. It is also a decorator.

    Parameters
    ----------
    function : callable or Engine
        `function(model, measure)` returns the figure, or `NotImplemented` to decline. Its figures
        count as exact to 1e-9 and the errors stated. An `Engine` takes none of the keywords.
    name : str, optional
        The function's own unless given. Registering a name again replaces the earlier engine.
    measures : str or list of str, optional
        The names of the measures to ask it for; all unless given.
    relative_error, absolute_error : float, default 0
        How far its figures may be from the true ones.

    Returns
    -------
    callable or Engine
        What it was given; or without a function, a decorator.

    Raises
    ------
    ModelError
        If one of relsim's engines has the name.

    Examples
    --------
    >>> import relsim, verify
    >>> @verify.register(measures="mttf")
    ... def series_formula(model, measure):
    ...     return 1 / sum(part.life.rate for part in model.components.values())
    >>> part = relsim.Component(life=relsim.Exponential(rate=0.01))
    >>> model = relsim.Model(relsim.Series("a", "b"), {"a": part, "b": part})
    >>> verify.check(model, "mttf", engines=["series_formula", "bdd"]).verdict
    'agree'
    >>> verify.unregister(series_formula)
    """
    for key in options.keys() - (known := FunctionOptions.__annotations__.keys()):
        raise ModelError(f"unknown option '{key}'; {suggestion(key, known)}")

    def add(engine: T) -> T:
        load_plugins()  # so that the names of their engines are taken, and theirs come first
        registry.register(_as_engine(engine, options), "verify")
        return engine

    return add if function is None else add(function)


def unregister(engine: EngineSpec) -> None:
    """Remove an engine that `register` added.

    Parameters
    ----------
    engine : callable, Engine or str
        What was registered, or its name.

    Raises
    ------
    ModelError
        If it is not registered, or is one of relsim's.

    Examples
    --------
    >>> import verify
    >>> _ = verify.register(lambda model, measure: NotImplemented, name="idle")
    >>> verify.unregister("idle")
    >>> "idle" in [engine.name for engine in verify.engines()]
    False
    """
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
    if isinstance(choices, str) or not isinstance(choices, Iterable):
        choices = [choices]
    offered = registry.all_engines()
    named: dict[str, Engine] = {}
    for choice in choices:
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


def _as_engine(given: Any, options: FunctionOptions) -> Engine:
    if isinstance(given, type):
        raise invalid("engine", given.__name__, "that is a class; give an instance of it")
    if all(hasattr(given, key) for key in ("name", "kind", "objections", "run")):
        if options:
            raise ModelError(f"an Engine states its own {next(iter(options))}; leave it out")
        return given
    if not callable(given):
        raise invalid("engine", given, "give a function of a model and a measure, or an Engine")
    return FunctionEngine(given, **options)
