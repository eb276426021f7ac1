"""What Windows does to a command: a code page on redirected output, Excel, and cmd.exe."""

import codecs
import csv
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import relsim
from relsim.command_lines import command_line

MODEL = """
name: Hűtő λ café
components: {szivattyú_ő: {reliability: 0.9}, szivattyú_ű: {reliability: 0.8}}
blocks: {parallel: [szivattyú_ő, szivattyú_ű]}
claims: {reliability: 0.98}
"""
NAMES = {"szivattyú_ő", "szivattyú_ű"}
RELSIM = [sys.executable, "-m", "relsim.cli"]


@pytest.fixture
def redirected(write, tmp_path):
    write(MODEL)

    def run(*words):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        done = subprocess.run([*RELSIM, *words], cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_scenarios_are_listed_in_a_code_page(redirected):
    assert "E. Lobos" in redirected("scenarios").decode("cp1252")


def test_results_and_their_files_survive_a_code_page(redirected, tmp_path):
    printed = redirected("solve", "model.yaml", "--csv", "r.csv", "--report", "r.html")
    assert r"H\u0171t\u0151 \u03bb café" in printed.decode("cp1252")
    assert "Hűtő λ café" in (tmp_path / "r.html").read_text("utf-8")
    table = (tmp_path / "r.csv").read_bytes()
    assert table.startswith(codecs.BOM_UTF8)
    assert next(csv.DictReader(table.decode("utf-8-sig").splitlines()))["model"] == "Hűtő λ café"


def test_names_that_a_code_page_lacks_stay_apart(redirected):
    printed = redirected("list", "cut-sets", "model.yaml").decode("cp1252")
    assert r"szivattyú_\u0151, szivattyú_\u0171" in printed


def test_redirected_xml_is_in_the_encoding_that_it_declares(redirected):
    root = ElementTree.fromstring(redirected("convert", "model.yaml", "--to", "mef"))
    assert {event.get("name") for event in root.iter("basic-event")} == NAMES


def test_a_redirected_model_file_loads_again(redirected, tmp_path):
    (tmp_path / "again.yaml").write_bytes(redirected("convert", "model.yaml"))
    assert relsim.load(tmp_path / "again.yaml") == relsim.loads(MODEL)


def test_a_table_in_ascii_gets_no_byte_order_mark(relsim_cli, write, tmp_path):
    model = write("components: {a: {reliability: 0.9}}\nblocks: {series: [a]}")
    relsim_cli("solve", model, "--csv", tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_bytes().startswith(b"model,")


def test_a_closed_pipe_costs_neither_the_files_nor_the_exit_status(write, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*RELSIM, "solve", write(MODEL), "--csv", "r.csv", "--report", "r.html"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0
    assert "0.98" in (tmp_path / "r.csv").read_text("utf-8")
    assert (tmp_path / "r.html").exists()


def test_a_table_that_excel_has_locked_is_refused_before_the_run(
    relsim_cli, write, tmp_path, monkeypatch
):
    model, locked, usual = write(MODEL), write("kept", "r.csv"), Path.open

    def opened(path, mode="r", *more, **options):
        if path == locked and "r" not in mode:
            raise PermissionError(13, "Permission denied")
        return usual(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", opened)
    done = relsim_cli("solve", model, "--csv", locked)
    assert (done.status, done.out, locked.read_text("utf-8")) == (2, "", "kept")
    assert "close it if another program has it open" in done.err


def through_cmd(line):
    """What cmd.exe passes on, with every name of letters taken for a variable that is set."""
    assert not re.search(r"%[A-Za-z]+%", line)
    passed, quoted, characters = "", False, iter(line)
    for character in characters:
        quoted ^= character == '"'
        assert quoted or character not in "<>&|()"
        passed += next(characters) if character == "^" and not quoted else character
    return passed


def arguments(line):
    """By the rules of Microsoft's C runtime, "Parsing C command-line arguments"."""
    words, word, quoted = [], None, False
    while line:
        if line[0] in " \t" and not quoted:
            words, word, line = words if word is None else [*words, word], None, line[1:]
        elif match := re.match(r'(\\*)"', line):
            pairs, escaped = divmod(len(match[1]), 2)
            word, line = (word or "") + "\\" * pairs, line[match.end() :]
            if escaped or (quoted and line.startswith('"')):
                word, line = word + '"', line if escaped else line[1:]
            else:
                quoted = not quoted
        else:
            word, line = (word or "") + line[0], line[1:]
    return words if word is None else [*words, word]


WORDS = st.lists(st.text("ab é\"'\\%^&|<>()$`!=@,;#*~", max_size=7), max_size=4)


@given(WORDS)
@example(["C:\\My models\\", "probability:up>1&&down<2", "a%PATH%b", 'tokens:"in repair"'])
def test_cmd_exe_and_a_posix_shell_each_get_the_words_back(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        windows = command_line(words)
        patch.setattr(sys, "platform", "linux")
        posix = command_line(words)
    assert arguments(through_cmd(windows)) == words
    assert shlex.split(posix) == words


def test_the_command_that_reproduces_a_verdict_runs_in_the_shell_at_hand(
    relsim_cli, write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    text = """
    components: {a: {life: {exponential: {rate: 1e-4}}}}
    time_unit: h
    blocks: {series: [a]}
    claims: {reliability@1 y: 0.9}
    """
    write(text, "Pump & valve (Bob's).yaml")
    first = relsim_cli("verify", "Pump & valve (Bob's).yaml", "--engine", "bdd", "--json")
    (line,) = {check["reproduce"] for check in first.json["checks"]} - {None}
    assert arguments(through_cmd(line)) == shlex.split(line)
    line = line.replace("relsim", command_line(RELSIM), 1) + " --json"
    again = subprocess.run(line, shell=True, capture_output=True)
    assert again.returncode == 1
    assert json.loads(again.stdout)["checks"] == first.json["checks"]
