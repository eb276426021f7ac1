"""A picture of one simulated history: a lane for the system, and one for each part."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from relsim.errors import LimitError
from relsim.report.plots import text_style
from relsim.results import with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from relsim.simulation.history import History, Span

_MAX_LANES = 300
_DPI = 144

# In points.
_WIDTH, _LANE, _MARGIN, _ABOVE, _BELOW = 720.0, 24.0, 18.0, 62.0, 48.0
_SYSTEM_GAP = 0.4  # of a lane


class _StateStyle(NamedTuple):
    """States differ in pattern, and in place and height for spans too short to show a pattern."""

    top: float
    bottom: float
    """From the middle of the lane, in lanes."""
    fill: str
    edge: str
    hatch: str | None = None

    @property
    def style(self) -> dict[str, Any]:
        return {"facecolor": self.fill, "edgecolor": self.edge, "hatch": self.hatch}


_IN_SERVICE = _StateStyle(-0.09, 0.09, "#a9cdb4", "#a9cdb4")
_STATE_STYLES = {  # later ones are painted over earlier ones
    "up": _IN_SERVICE,
    "working": _IN_SERVICE,
    "standby": _StateStyle(-0.09, 0.09, "#ffffff", "#6b7480"),
    "failed": _StateStyle(-0.22, 0.22, "#1c2430", "#1c2430"),
    "hidden failure": _StateStyle(0.0, 0.4, "#eadcf5", "#6a3d9a", "....."),
    "waiting": _StateStyle(-0.4, 0.0, "#fde3b0", "#a86400", "/////"),
    "being replaced": _StateStyle(-0.25, 0.25, "#d5e6f7", "#1f5fa6", "xxxxx"),
    "in repair": _StateStyle(-0.4, 0.4, "#e8836f", "#b5341c"),
    "down": _StateStyle(-0.4, 0.4, "#5c1010", "#5c1010"),
}


def timeline_figure(history: History) -> Figure:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    from relsim.report.drawing.marks import PAPER, TextMark

    if len(history.lanes) > _MAX_LANES:
        raise LimitError(
            f"the timeline would have {len(history.lanes):,} lanes, and the limit is "
            f"{_MAX_LANES}; read the history's table of events instead"
        )
    names = [TextMark("system", bold=True), *map(TextMark, history.lanes)]
    lanes = [history.system, *history.lanes.values()]
    places = [0.0, *(index + _SYSTEM_GAP for index in range(1, len(lanes)))]
    title = TextMark(f"{history.model} (seed {history.seed})", size=11, bold=True)
    lane = max(_LANE, *(name.box.height for name in names))
    left = 1.5 * _MARGIN + max(name.box.width for name in names)
    tall = lane * (places[-1] + 1.2)
    width, height = left + _WIDTH + 2 * _MARGIN, _ABOVE + title.box.height + tall + _BELOW

    figure = Figure(figsize=(width / 72, height / 72), dpi=_DPI, facecolor=PAPER)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    axes = figure.add_axes((left / width, _BELOW / height, _WIDTH / width, tall / height))
    axes.set(xlim=(0, history.time), ylim=(places[-1] + 0.6, -0.6), facecolor=PAPER)
    axes.spines[["left", "right", "top"]].set_visible(False)
    axes.set_axisbelow(True)
    axes.grid(axis="x", color="#e3e6ea", linewidth=0.6)
    axes.tick_params(axis="y", length=0, pad=8)
    axes.set_yticks(places, [name.shown for name in names])
    for label, name in zip(axes.get_yticklabels(), names, strict=True):
        label.set(**text_style(name.size, name.bold))

    axes.set_xlabel(TextMark(with_unit("time", history.time_unit)).shown, **text_style(10))
    top = 1 - _MARGIN / height
    figure.text(left / width, top, title.shown, va="top", **text_style(title.size, title.bold))
    _paint_lanes(axes, places, lanes)
    return figure


def _paint_lanes(axes: Axes, places: Sequence[float], lanes: Sequence[Sequence[Span]]) -> None:
    from matplotlib.collections import PolyCollection

    boxes: dict[str, list[list[tuple[float, float]]]] = {state: [] for state in _STATE_STYLES}
    for place, spans in zip(places, lanes, strict=True):
        for span in spans:
            look = _STATE_STYLES[span.state]
            top, bottom = place + look.top, place + look.bottom
            corners = [(span.start, top), (span.end, top), (span.end, bottom), (span.start, bottom)]
            boxes[span.state].append(corners)
    seen = [state for state in _STATE_STYLES if boxes[state]]
    for state in seen:
        # The edge keeps its width however narrow the box, and snapping could close it up.
        bars = PolyCollection(boxes[state], linewidth=0.8, snap=False, **_STATE_STYLES[state].style)
        bars.set_clip_on(False)
        axes.add_collection(bars, autolim=False)
    _add_legend(axes, seen)


def _add_legend(axes: Axes, states: Sequence[str]) -> None:
    """Each key has the place and height that its state has in a lane."""
    from matplotlib.legend_handler import HandlerPatch
    from matplotlib.patches import Patch, Rectangle

    def shaped(look: _StateStyle) -> HandlerPatch:
        def key(width: float, height: float, **_: Any) -> Rectangle:
            corner = (0, height / 2 - look.bottom * _LANE)
            return Rectangle(corner, width, (look.bottom - look.top) * _LANE)

        return HandlerPatch(patch_func=key)

    words: dict[_StateStyle, list[str]] = {}
    for state in states:
        words.setdefault(_STATE_STYLES[state], []).append(state)
    keys = {Patch(linewidth=0.8, **look.style): shaped(look) for look in words}
    axes.legend(
        list(keys),
        [", ".join(alike) for alike in words.values()],
        handler_map=keys,
        loc="lower left",
        bbox_to_anchor=(-0.02, 1),
        borderaxespad=0.8,
        borderpad=1,
        columnspacing=1.4,
        ncols=len(keys),
        frameon=False,
        fontsize=8.5,
    )
