"""The examples in the README and the manual do what they show."""

import re
import shlex
from pathlib import Path

import pytest

import petri
import relsim
import scenarios
from relsim import design
from tests.support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("error::relsim.ModelWarning")
def test_a_page(page, tmp_path, monkeypatch, relsim_cli):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for link in re.findall(r"\]\(([\w./-]+)", text):
        assert (page.parent / link).exists()
    names = {"relsim": relsim, "model": scenarios.load("bridge")}
    blocks = re.findall(r"(?:`(\S+\.(?:yaml|csv))`:\n\n)?```(\w+)\n(.*?)```", text, re.DOTALL)
    for file, language, code in blocks:
        if language == "yaml":
            (path := Path(file or "example.yaml")).write_text(code, encoding="utf-8")
            assert design.load(path) if design.is_problem(path) else petri.load(path).resolve()
        elif language == "csv":
            Path(file or "example.csv").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "console":
            command, *shown = code.splitlines()
            printed = relsim_cli(*shlex.split(command)[2:]).out
            assert printed.split() == " ".join(shown).split()
