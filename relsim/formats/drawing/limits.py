"""How large a picture may be. Beyond this it would be slow to make and of no use to read."""

from __future__ import annotations

from relsim.errors import LimitError

MOST_SYMBOLS = 2000
MOST_GRAPH_NODES = 300
MOST_GRAPH_EDGES = 1000
MOST_LAYER_CROSSINGS = 10_000
MOST_INCHES = 200  # the largest page of PDF
MOST_SQUARE_INCHES = 10_000


def require_within(amount: float, most: int, what: str) -> None:
    if amount > most:
        raise LimitError(
            f"the picture would have {amount:,.0f} {what}, and the limit is {most:,}; "
            "write DOT text instead (a .dot file), which has no limit"
        )
