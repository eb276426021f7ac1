"""A checkpoint as a file: JSON with a format and a checksum. docs/long-runs.md describes it."""

from __future__ import annotations

import hashlib
import json
import math
from pathlib import Path
from typing import Any

from relsim.errors import ModelError
from relsim.files import write_bytes

Record = dict[str, Any]

_KIND, _FORMAT = "relsim checkpoint", 1
_START_AGAIN = "name another file, or delete this one to start again"


def file_error(path: Path, fault: str, remedy: str = _START_AGAIN) -> ModelError:
    return ModelError(f"{fault}; {remedy}", file=str(path))


def damage_error(path: Path, how: str) -> ModelError:
    return file_error(path, f"the checkpoint is damaged ({how})")


def read(path: Path) -> Record:
    """What was written. Numbers that are not finite come back as text, which `float` reads."""
    foreign = file_error(path, "it is not a relsim checkpoint", "name another file")
    if not path.is_file():
        raise foreign
    try:
        with path.open("rb") as file:
            head = file.read(4096)
            if _KIND.encode() not in head:
                raise foreign if head else file_error(path, "it is empty, so it is no checkpoint")
            content = json.loads(head + file.read())
    except OSError as error:
        raise file_error(path, f"cannot read it ({error.strerror})", "name another file") from None
    except (ValueError, RecursionError):
        if head.lstrip().startswith(b"{"):
            raise damage_error(path, "it is cut short, or no longer JSON") from None
        raise foreign from None
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise foreign
    if (number := content.get("format")) != _FORMAT:
        fault = f"the checkpoint is of format {number}, and this relsim reads format {_FORMAT}"
        raise file_error(path, fault, f"resume it with relsim {content.get('relsim')} or later")
    if content.pop("sha256", None) != _checksum(content):
        raise damage_error(path, "its content does not match its checksum")
    return content


def write(path: Path, content: Record) -> None:
    whole = {"kind": _KIND, "format": _FORMAT, **to_strict_json(content)}
    text = json.dumps({**whole, "sha256": _checksum(whole)}, allow_nan=False)
    write_bytes(path, f"{text}\n".encode())


def to_strict_json(value: Any) -> Any:
    """As it will be read back: lists for tuples, and text for what is not finite."""
    if isinstance(value, dict):
        return {key: to_strict_json(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [to_strict_json(part) for part in value]
    if hasattr(value, "item"):  # numpy's
        value = value.item()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _checksum(content: Record) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
