"""The files that pictures and reports go to: which names they may have, and encoding a figure."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relsim.errors import ModelError
from relsim.files import require_writable, write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")

# Text stays text that can be searched for, and the same model gives the same bytes.
_SAVING: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "relsim", "pdf.fonttype": 42}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def checked_image_path(
    path: str | os.PathLike[str], suffixes: Sequence[str] = IMAGE_SUFFIXES
) -> Path:
    """The path, once it is known that such a file can be written there."""
    target = Path(path)
    if (suffix := target.suffix).lower() not in suffixes:
        fault = f"cannot draw to a '{suffix}' file" if suffix else "the name has no suffix"
        raise ModelError(f"{fault}; end it in one of {', '.join(suffixes)}", file=str(target))
    require_writable(target)
    return target


def checked_report_path(path: str | os.PathLike[str]) -> Path:
    """The path, once it is known that a report can be written there."""
    if not isinstance(path, str | os.PathLike):
        raise ModelError("a report needs a path after the results, such as 'report.html'")
    if (target := Path(path)).suffix.lower() not in (".html", ".htm"):
        raise ModelError("a report is a web page; end its name in .html", file=str(target))
    require_writable(target)
    return target


def write_image(figure: Figure, target: Path) -> None:
    write_bytes(target, encode(figure, target.suffix.lower()[1:]))


def encode(figure: Figure, kind: str) -> bytes:
    """The figure as a file of this kind: "png", "svg" or "pdf"."""
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        if kind == "svg":  # its reader supplies the glyphs
            warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=kind, dpi=figure.dpi, metadata=_UNDATED.get(kind))
    return buffer.getvalue()
