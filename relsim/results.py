"""What engines answer: one figure at a time, and all the figures of one model."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

from relsim.errors import ModelError, UnsupportedError, abbreviated

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["Declined", "Result", "Results"]


Kind = Literal["exact", "approximate", "simulated"]


class Displayed:
    """A base for what `print` shows as a table, and a notebook as tables and pictures."""

    renderers: ClassVar[dict[str, Callable[..., Any]]] = {}
    """By medium. The packages that render fill it, since they stand above these classes."""

    def __str__(self) -> str:
        return str(Displayed.renderers["text"](self))

    def _repr_html_(self) -> str:
        return str(Displayed.renderers["html"](self))


class Tabular(Displayed):
    """A base for results that are also a flat table."""

    def to_rows(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The rows of `to_rows` as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.to_rows())


class Plotted(Tabular):
    """A base for results with plots of their own."""

    def to_figure(self) -> Figure:
        """Its plots as a matplotlib figure that is unknown to pyplot."""
        return self.renderers["figure"](self)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Write its plots as .png, .svg or .pdf."""
        self.renderers["plot"](self, path)


class Origin(NamedTuple):
    """The `Model`, the `Settings` and the engines that results came from, for a report."""

    model: Any
    settings: Any
    engines: Sequence[Any] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """One engine's figure for one measure. `float(result)` is its value.

    Attributes
    ----------
    measure : str
        Its label, such as "reliability@1000".
    engine : str
        The name of the engine.
    kind : {"exact", "approximate", "simulated"}
        How the figure was found.
    value : float
        The figure, in the model's time unit; NaN where a simulation has no estimate.
    low, high : float
        What encloses the true value: the numerical error bounds of an exact figure, the estimated
        error of an approximation, or the confidence interval of a simulated one.
    time : float or None
        The time of the measure, if it has one.
    replications, events : int or None
        The work of a simulation.
    precise : bool
        Whether the interval is within the tolerance that was asked for.
    note : str
        What else the reader should know, such as why the interval is wide.
    run_length : str
        For a simulated steady-state figure, the rule that chose the warm-up period.
    built_on : tuple of str
        The engines whose solver or event logic its own engine uses.

    Examples
    --------
    >>> import relsim
    >>> part = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(relsim.Parallel("a", "b"), {"a": part, "b": part})
    >>> result = relsim.solve(model, "reliability")["reliability"]
    >>> round(result.value, 6), result.kind  # 1 - 0.1**2
    (0.99, 'exact')
    >>> print(result)
    reliability: bdd gives 0.99
    """

    measure: str
    engine: str
    kind: Kind
    value: float
    low: float
    high: float
    time: float | None = None
    replications: int | None = None
    events: int | None = None
    precise: bool = True
    note: str = ""
    run_length: str = ""
    built_on: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        unwrap_numpy_scalars(self)
        for key in ("value", "low", "high"):
            object.__setattr__(self, key, float(getattr(self, key)))
        for key, plain in (("time", float), ("replications", int), ("events", int)):
            if type(given := getattr(self, key)) not in (int, plain, type(None)):
                object.__setattr__(self, key, plain(given))
        for key in ("measure", "engine", "note", "run_length"):
            object.__setattr__(self, key, str(getattr(self, key) or ""))
        object.__setattr__(self, "precise", bool(self.precise))
        bases = [self.built_on] if isinstance(self.built_on, str) else self.built_on
        object.__setattr__(self, "built_on", tuple(dict.fromkeys(map(str, bases))))

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"{self.measure}: {describe_result(self)}"


@dataclass(frozen=True, kw_only=True)
class Declined:
    """Why an engine gave no figure for a measure.

    Attributes
    ----------
    measure : str
        Its label.
    engine : str
        The name of the engine.
    reason : str
        Every objection that the engine had, or the limit that it met.
    at_limit : bool
        Whether raising a limit could get an answer.

    Examples
    --------
    >>> import relsim, verify
    >>> model = relsim.Model(relsim.Series("a"), {"a": relsim.Component(reliability=0.9)})
    >>> report = verify.check(model, "reliability", engines=["bdd", "counting"])
    >>> [(entry.engine, entry.at_limit) for entry in report.declined]
    [('counting', False)]
    """

    measure: str
    engine: str
    reason: str
    at_limit: bool = False

    def __post_init__(self) -> None:
        for key in ("measure", "engine", "reason"):
            object.__setattr__(self, key, str(getattr(self, key)))
        object.__setattr__(self, "at_limit", bool(self.at_limit))


@dataclass(frozen=True, kw_only=True)
class Results(Tabular):
    """The figures for one model, as `solve` and `simulate` return them.

    Iterating gives each `Result`. `results["mttf"]` is the first for that measure, and raises
    `UnsupportedError` if every engine declined it. `print(results)` shows the table.
    A result is also found under a synonym, or any other spelling that would ask for it.

    Attributes
    ----------
    model : str
        The model's name.
    results : tuple of Result
        In the order of the measures.
    declined : tuple of Declined
        The refusals of the engines that were asked.
    origin : tuple or None
        The `model`, `settings` and `engines` of the run, for a report.

    Examples
    --------
    >>> import relsim
    >>> part = relsim.Component(reliability=0.9)
    >>> model = relsim.Model(relsim.Series("a", "b"), {"a": part, "b": part}, name="Pair")
    >>> results = relsim.solve(model, ["reliability", "unreliability"])
    >>> print(results)
    Pair
    measure        engine  value
    ----------------------------
    reliability    bdd     0.81
    unreliability  bdd     0.19
    >>> round(results["unreliability"].value, 6)
    0.19
    """

    model: str
    results: tuple[Result, ...]
    declined: tuple[Declined, ...] = ()
    origin: Origin | None = field(default=None, compare=False, repr=False)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __contains__(self, measure: object) -> bool:
        return bool(self.of(str(measure)))

    def __getitem__(self, measure: str) -> Result:
        if found := self.of(measure):
            return found[0]
        if self._answers_for(measure):
            raise UnsupportedError(f"{measure} has no answer: {self.reasons(measure)}")
        label = self._label_of(measure)  # which explains a word that is no measure
        known = list(dict.fromkeys(result.measure for result in self.results))
        known.sort(key=lambda other: -len(os.path.commonprefix([label, other])))  # noqa: RUF071
        listed = abbreviated(known, 10)
        raise ModelError(f"{label} was not asked for; there are results for {listed}")

    def of(self, measure: str) -> tuple[Result, ...]:
        """Every engine's answer for one measure."""
        return tuple(each for each in self._answers_for(measure) if isinstance(each, Result))

    def _answers_for(self, measure: str) -> list[Result | Declined]:
        with contextlib.suppress(ModelError):
            return self._labelled(str(measure)) or self._labelled(self._label_of(measure))
        return []

    def _label_of(self, measure: str) -> str:
        """With a synonym replaced and a time evaluated, where the model is there to do that."""
        label_of = getattr(self.origin and self.origin.model, "label_of", str)
        return str(label_of(str(measure)))

    def _labelled(self, measure: str) -> list[Result | Declined]:
        near = self._by_label.get(_rounded_label(measure), [])
        same = [each for each in near if same_measure(each.measure, measure)]
        return same or [each for each in near if same_but_for_rounding(each.measure, measure)]

    @cached_property
    def _by_label(self) -> dict[str, list[Result | Declined]]:
        """So that looking up each of a curve's thousands of times is not quadratic."""
        index: dict[str, list[Result | Declined]] = {}
        answers: list[Result | Declined] = [*self.results, *self.declined]
        for each in answers:
            index.setdefault(_rounded_label(each.measure), []).append(each)
        return index

    def reasons(self, measure: str) -> str:
        """Why engines declined one measure, as one sentence."""
        engines: dict[str, list[str]] = {}
        for entry in self._answers_for(measure):
            if isinstance(entry, Declined):
                engines.setdefault(entry.reason, []).append(entry.engine)
        return "; ".join(f"[{', '.join(names)}] {reason}" for reason, names in engines.items())

    @property
    def unanswered(self) -> tuple[str, ...]:
        """The measures that every engine declined."""
        answered = {result.measure for result in self.results}
        return tuple(dict.fromkeys(d.measure for d in self.declined if d.measure not in answered))

    def to_rows(self) -> list[dict[str, Any]]:
        """One flat record for each result: the rows of `to_frame` and of `--csv`."""
        return [
            {"model": self.model, **asdict(result), "built_on": " ".join(result.built_on)}
            for result in self.results
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON, with infinity as "inf" and no estimate as null."""
        return {
            "model": self.model,
            "results": [json_record(result) for result in self.results],
            "checks": [],
            "declined": [json_record(entry) for entry in self.declined],
        }


def unwrap_numpy_scalars(record: Any) -> None:
    """Put Python's own values in place of the numpy scalars in a frozen dataclass."""
    for key, value in vars(record).items():
        object.__setattr__(record, key, _unwrapped(value))


def _unwrapped(value: Any) -> Any:
    return value.item() if type(value).__module__ == "numpy" and value.ndim == 0 else value


def is_deterministic(result: Result) -> bool:
    """Whether it has no statistical error: it is exact, or the one outcome that a model allows."""
    return result.kind == "exact" or (result.kind == "simulated" and result.low == result.high)


def describe_result(result: Result, digits: int = 0) -> str:
    """An engine's figure in words, to at least so many significant digits."""
    if is_deterministic(result):
        return f"{result.engine} gives {figure_text(result.value, digits=digits)}"
    width = result.high - result.low
    ends = (figure_text(end, width, digits=digits) for end in (result.low, result.high))
    return f"{result.engine} gives {' to '.join(ends)}"


def figure_text(value: float, width: float = 0.0, *, digits: int = 0) -> str:
    """A number to ten digits, or to those that an interval of this width leaves any meaning.

    A probability near 1 keeps as many digits of its distance from 1. No number has fewer
    significant digits than `digits`.
    """
    if math.isnan(value):
        return "-"
    if value < 0:
        return "-" + figure_text(-value, width, digits=digits)
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    least, digits = digits, 10
    if 0 < width < math.inf:
        digits = max(math.floor(math.log10(value)) - math.floor(math.log10(width)) + 2, 2)
    elif width:
        digits = 3
    elif 0.999 < value < 1:
        digits = 7 - math.floor(math.log10(1 - value))
    whole = math.floor(math.log10(value)) + 1
    digits = max(min(max(digits, whole if whole <= 9 else 0), 15), least)
    return f"{value:{'#' if width else ''}.{digits}g}".removesuffix(".")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def json_record(record: Any) -> dict[str, Any]:
    """A dataclass as a dictionary that strict JSON can hold."""
    return json_safe(asdict(record))


def json_safe(value: Any) -> Any:
    """In Python's own types, with infinity as "inf" and NaN as None."""
    if isinstance(value, Mapping):
        return {str(key): json_safe(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [json_safe(inner) for inner in value]
    value = _unwrapped(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _rounded_label(label: str) -> str:
    name, _, time = label.rpartition("@")
    try:
        return f"{name}@{float(time) + 0.0:.9g}"
    except ValueError:
        return label


def same_but_for_rounding(first: str, second: str) -> bool:
    """As `same_measure`, but a time may be cut to 15 digits, as the first release wrote it."""
    return same_measure(first, second, within=1e-14)


def same_measure(first: str, second: str, *, within: float = 0.0) -> bool:
    """Whether two labels name one measure, as `reliability@1e3` and `reliability@1000` do."""
    name, _, time = first.rpartition("@")
    other_name, _, other_time = second.rpartition("@")
    if name != other_name:
        return False
    try:
        return time == other_time or math.isclose(float(time), float(other_time), rel_tol=within)
    except ValueError:
        return False
