"""The options that say how to read a model file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from relsim.cli import options as o
from relsim.cli.outputs import check_outputs, refuse_overwriting
from relsim.cli.status import print_message
from relsim.errors import ModelError
from relsim.formats import loader
from relsim.formats.model_file.reader import TABLES_READ
from relsim.formats.protocol import Builder
from relsim.model.model import Model


@dataclass(frozen=True)
class InputOptions:
    assignments: o.Set = None
    with_files: o.With = None
    net: o.Net = None
    top: o.Top = None

    def parameters(self) -> dict[str, str]:
        return o.parse_unique_pairs("--set", "name=value", self.assignments)

    def check_outputs(self, files: Sequence[Path], outputs: Sequence[Path | None]) -> None:
        check_outputs(outputs, [*files, *(self.with_files or ())], "a model file")

    def parse(self, file: Path) -> Builder:
        return loader.parse(file, self.with_files or (), self.net)

    def load(self, file: Path, *outputs: Path | None) -> Model:
        """The model of a command that takes one file, once its outputs are known to be writable."""
        self.check_outputs([file], outputs)
        model = loader.model_template(self.parse(file)).bind(self.parameters())
        return self.prepare(file, [model], outputs)[0]

    def prepare(
        self, file: Path, models: Sequence[Model], outputs: Sequence[Path | None]
    ) -> list[Model]:
        """The models of one file, each with `--top` applied."""
        refuse_overwriting(outputs, models[0].derived(TABLES_READ, list[Path]), "a table")
        models[0].warnings.emit()
        if self.top is None:
            return list(models)
        if models[0].claims:
            print_message(f"note: {file}: with --top, the file's claims are left out")
        return [model.with_top(self.top) for model in models]

    def arguments(self, file: Path, *swept: str) -> list[str]:
        """The words that load this very model again."""
        words = [f"./{file}" if str(file).startswith("-") else str(file)]
        options = [("--set", each) for each in (*(self.assignments or ()), *swept)]
        options += [("--with", str(each)) for each in self.with_files or ()]
        for flag, value in (*options, ("--net", self.net), ("--top", self.top)):
            if value is not None:
                words += [flag, value]
        return words

    def refuse_for_design(self, others: dict[str, object]) -> None:
        """Refuse `--top`, and those of the other flags that were given."""
        for flag, value in {**others, "--top": self.top}.items():
            if value:
                raise ModelError(
                    f"a design problem takes no {flag}; leave it out, or save the design with "
                    "relsim design -o FILE and verify that"
                )
