"""Picture files: which names they may have, and writing one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relsim.errors import ModelError
from relsim.formats.text import require_writable, write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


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


def write_image(figure: Figure, target: Path) -> None:
    from relsim.report.drawing.painter import encode  # loads matplotlib

    write_bytes(target, encode(figure, target.suffix.lower()[1:]))


def text_style(size: float, bold: bool = False) -> dict[str, Any]:
    """How to set a user's text, so that no $ in it starts a formula."""
    from relsim.report.drawing.marks import INK, font

    return {"fontproperties": font(size, bold), "color": INK, "parse_math": False, "usetex": False}
