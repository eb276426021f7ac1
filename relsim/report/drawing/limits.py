"""How large a picture may be. Beyond this it would be slow to make and of no use to read."""

from __future__ import annotations

from relsim.errors import LimitError

MAX_SYMBOLS = 2000
MAX_GRAPH_NODES = 300
MAX_GRAPH_EDGES = 1000
MAX_LAYER_CROSSINGS = 10_000
MAX_INCHES = 200  # the largest page of PDF
MAX_SQUARE_INCHES = 10_000


def require_within(amount: float, most: int, what: str) -> None:
    if amount > most:
        raise LimitError(
            f"the picture would have {amount:,.0f} {what}, and the limit is {most:,}; "
            "write DOT text instead (a .dot file), which has no limit"
        )
