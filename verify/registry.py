"""The engines that there are: ours, and those that the user registers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar, overload

from petri.engines import ENGINES as OF_NETS
from relsim.engine.function_engine import Function, FunctionEngine
from relsim.engine.protocol import Engine
from relsim.errors import ModelError, suggestion
from relsim.exact import APPROXIMATIONS
from relsim.exact import ENGINES as SOLVERS
from relsim.exact.counting.engine import CountingEngine
from relsim.model.validation import invalid
from relsim.simulation import ENGINES as SIMULATORS
from relsim.simulation.compiled.engine import CompiledEngine
from relsim.simulation.discrete_event.engine import SimpyEngine
from relsim.simulation.life_table import LifeTableEngine
from relsim.simulation.snapshot import SnapshotEngine

T = TypeVar("T", bound=Engine | Function)
EngineSpec = Engine | Function | str
"""An engine, a function of a model and a measure, or the name of either."""

_BUILT_IN: tuple[Engine, ...] = (
    *SOLVERS,
    CountingEngine(),
    LifeTableEngine((CompiledEngine(), SimpyEngine())),
    SnapshotEngine(),
    # The token game is quick, so it gets to partner the first simulator before SimPy has to.
    SIMULATORS[0],
    *OF_NETS,
    *SIMULATORS[1:],
)
_OPTIONS = ("name", "measures", "relative_error", "absolute_error")
_registered: dict[str, Engine] = {}


def engines() -> tuple[Engine, ...]:
    """Every engine: the solvers, then the simulators. In each, ours come before the registered."""
    every = (*_BUILT_IN, *_registered.values())
    return tuple(sorted(every, key=lambda engine: engine.kind == "simulated"))


def is_built_in(engine: Engine) -> bool:
    return any(engine is ours for ours in (*_BUILT_IN, *APPROXIMATIONS))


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
    engine = _as_engine(function, options)
    if any(engine.name == ours.name for ours in (*_BUILT_IN, *APPROXIMATIONS)):
        raise invalid("name", engine.name, "relsim has an engine of that name; choose another")
    _registered[engine.name] = engine
    return function


def unregister(engine: EngineSpec) -> None:
    """Remove what `register` added, given itself or its name."""
    if (found := _find(engine, _registered.values())) is None:
        word = engine if isinstance(engine, str) else _as_engine(engine, {}).name
        remedy = suggestion(word, _registered, "register it first")
        raise ModelError(f"'{word}' is not a registered engine; {remedy}")
    del _registered[found.name]


def resolve_engines(choices: EngineSpec | Iterable[EngineSpec] | None) -> tuple[Engine, ...]:
    """The engines meant, or all of them. A function need not be registered."""
    if choices is None:
        return engines()
    listed = (
        choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    )
    offered = (*engines(), *APPROXIMATIONS)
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
