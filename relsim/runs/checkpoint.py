"""Checkpoints: saving what a command has found, and restoring it when it is given again.

Nothing is saved of where the program stood. A resumed command simply runs from its start, and each
piece of work begins from what its entry holds.
"""

from __future__ import annotations

import contextvars
import json
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from relsim.errors import ModelError, abbreviated
from relsim.files import require_writable
from relsim.model.fingerprint import fingerprint
from relsim.model.model import Model
from relsim.runs import checkpoint_file, interruption, release
from relsim.runs.checkpoint_file import Record, to_strict_json
from relsim.runs.checkpoint_migration import migrate_run

_SAVE_EVERY = 1.0  # seconds
_WORK_PER_SAVE = 20  # and no sooner than so many times what the last save took
_MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError)


class Checkpoint:
    """One command's: a run for each of its models, and in each run an entry for each piece."""

    def __init__(self, path: Path, models: int) -> None:
        self.path = path
        self.refusal: ModelError | None = None
        """Why the file is of no use to this command. It is then never written."""
        self._models = models
        self._runs: list[Record] = []
        self._begun = 0
        self._changed = self._failing = False
        self._next_save = 0.0
        self._lock = threading.RLock()  # an engine abandoned after Ctrl-C may still report
        if path.exists():
            content = checkpoint_file.read(path)
            with self.reading():
                self._runs = list(content["runs"])
                if (saved := content["models"]) != models:
                    what = "1 model" if saved == 1 else f"{saved} models or values of a sweep"
                    raise self._refuse(f"{what}, and this run has {models}")
        require_writable(path)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_save

    @property
    def is_saved(self) -> bool:
        return bool(self._runs) and not (self._changed or self.refusal)

    def begin(self, about: Record, subject: Any) -> Record:
        """The record of the next run, which must be the run that was saved in that place."""
        if self.refusal:
            raise self.refusal
        about, place = to_strict_json(about), self._begun
        self._begun += 1
        if place < len(self._runs):
            with self.reading():
                self._runs[place] = migrate_run(self._runs[place], about, subject)
                if difference := _difference(self._runs[place], about):
                    raise self._refuse(difference)
        else:
            with self.changing():
                self._runs.append({**about, "entries": []})
        return self._runs[place]

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except _MALFORMED as error:
            self.refusal = checkpoint_file.damage_error(self.path, repr(error))
            raise self.refusal from None

    @contextmanager
    def changing(self) -> Iterator[None]:
        with self._lock:
            yield
            self._changed = True
            if self.is_due:
                self.save()

    def save(self) -> None:
        """A failure costs the run nothing: it warns, and the next save tries again."""
        with self._lock:
            if self.refusal or not self._changed:
                return
            began = time.monotonic()
            content = {"relsim": release(), "models": self._models, "runs": self._runs}
            try:
                checkpoint_file.write(self.path, content)
                self._changed = self._failing = False
            except ModelError as error:
                if not self._failing:
                    fault = error.message.partition(";")[0]
                    rest = "the run goes on, and any earlier checkpoint is as it was"
                    warnings.warn(f"{self.path}: {fault}; {rest}", stacklevel=2)
                self._failing = True
            now = time.monotonic()
            self._next_save = now + max(_SAVE_EVERY, _WORK_PER_SAVE * (now - began))

    def _refuse(self, what: str) -> ModelError:
        self.refusal = checkpoint_file.file_error(self.path, f"the checkpoint is of {what}")
        return self.refusal


def _difference(saved: Record, given: Record) -> str:
    if saved["task"] != given["task"]:
        return f"{saved['task']}, not {given['task']}"
    if saved["hash"] != given["hash"]:
        if saved["model"] != given["model"]:
            return f"another model, '{saved['model']}'"
        return f"another model: '{saved['model']}' with other data or parameters"
    pairs = {"measures": (saved["measures"], given["measures"])}
    # A later release may have further engines, and further settings. The first two releases have
    # the same version number, so only the settings tell them apart.
    has_fewer_settings = len(saved["settings"]) < len(given["settings"])
    is_earlier = saved["relsim"] != given["relsim"] or has_fewer_settings
    if not (is_earlier and set(saved["engines"]) <= set(given["engines"])):
        pairs["engines"] = saved["engines"], given["engines"]
    pairs |= {key: (value, given["settings"][key]) for key, value in saved["settings"].items()}
    for key, (then, now) in pairs.items():
        if then != now:
            return f"a run with {key} {_text(then)}, not {_text(now)}"
    return ""


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{abbreviated(value, 12)}]"
    return "unset" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


class CheckpointEntry:
    """The place of one piece of work in a checkpoint."""

    def __init__(self, checkpoint: Checkpoint, entries: list[Record], record: Record) -> None:
        self.checkpoint = checkpoint
        self._entries, self._record = entries, record

    def restore(self, take: Callable[[Any], object]) -> None:
        """Give `take` what was kept, if anything was."""
        if "state" in self._record:
            with self.checkpoint.reading():
                take(self._record["state"])

    def keep(self, state: object) -> None:
        with self.checkpoint.changing():
            if "state" not in self._record:
                self._entries.append(self._record)
            self._record["state"] = state


class CheckpointRun:
    """The entries of one model."""

    def __init__(self, checkpoint: Checkpoint, entries: list[Record]) -> None:
        self._checkpoint, self._entries = checkpoint, entries
        self._asked: Counter[str] = Counter()
        self.unclaimed = {(_key(entry["of"]), entry["turn"]): entry for entry in entries}

    def entry(self, model: Model, about: Record) -> CheckpointEntry:
        """Work that is asked for twice in a run has an entry for each turn."""
        digest = model.derived(fingerprint, lambda: fingerprint(model))
        about = to_strict_json({"hash": digest, **about})
        turn = self._asked[key := _key(about)]
        self._asked[key] += 1
        record = self.unclaimed.pop((key, turn), {"of": about, "turn": turn})
        return CheckpointEntry(self._checkpoint, self._entries, record)


def _key(about: Record) -> str:
    return json.dumps(about, sort_keys=True)


_checkpoint = contextvars.ContextVar[Checkpoint | None]("checkpoint", default=None)
_run = contextvars.ContextVar[CheckpointRun | None]("run", default=None)
_is_inner = contextvars.ContextVar("is_inner", default=False)


def current() -> Checkpoint | None:
    return _checkpoint.get()


def current_run() -> CheckpointRun | None:
    return _run.get()


@contextmanager
def _set_variable(variable: contextvars.ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def open_checkpoint(path: Path, models: int) -> Iterator[None]:
    """The next so many runs are saved in the file, however the block ends."""
    checkpoint = Checkpoint(path, models)
    with _set_variable(_checkpoint, checkpoint), _set_variable(_is_inner, False):
        try:
            yield
        finally:
            checkpoint.save()


@contextmanager
def open_run(subject: Any, about: Record) -> Iterator[Record]:
    """The run of a model or a design problem. A run that another starts is part of that one.

    It gives `about` as it was when the run began, which may have been under an earlier release.
    """
    if (checkpoint := current()) is None or _is_inner.get():
        yield about
        return
    digest, _, caveat = fingerprint(subject).partition(" ")
    header = {"model": subject.name, "hash": digest, "relsim": release()}
    record = checkpoint.begin(header | about, subject)
    with checkpoint.reading():
        run = CheckpointRun(checkpoint, record["entries"])
    if caveat:
        why = "there is no telling whether its Python function has changed"
        warnings.warn(f"nothing of '{subject.name}' is kept in the checkpoint: {why}", stacklevel=2)
    with _set_variable(_is_inner, True), _set_variable(_run, None if caveat else run):
        yield record
    lost = {e["of"]["engine"] for e in run.unclaimed.values() if "relsim" not in e["of"]}
    if lost and not interruption.requested():
        warnings.warn(
            f"{checkpoint.path}: some saved work of {', '.join(sorted(lost))} was not used, since "
            "the run was planned otherwise this time",
            stacklevel=2,
        )
