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
from relsim.cli.arguments import normalize_arguments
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


PUMPS = """
parameters: {λ: 0.1}
components: {насос_é: {unreliability: λ}, Łódź: {unreliability: 0.5}}
blocks: {parallel: [насос_é, Łódź]}
claims: {"birnbaum:Łódź": 0.9}
"""


def run_in(folder, command, **variables):
    shell, environment = isinstance(command, str), os.environ | variables
    return subprocess.run(command, shell=shell, cwd=folder, env=environment, capture_output=True)


def test_a_command_with_characters_spelt_out_still_reproduces_its_verdict(write, tmp_path):
    write(PUMPS, "泵_é.yaml")
    words = ["verify", "泵_é.yaml", "--set", "λ=0.25", "--engine", "bdd"]
    first = run_in(tmp_path, [*RELSIM, *words], PYTHONIOENCODING="ascii")
    line = re.search("To reproduce: relsim (.*)", first.stdout.decode("ascii"))[1].strip()
    again = run_in(tmp_path, f"{command_line(RELSIM)} {line} --json")
    assert again.returncode == 1, again.stderr
    assert json.loads(again.stdout)["results"][0]["value"] == pytest.approx(0.25)


@pytest.mark.skipif(os.name == "nt", reason="Windows has Unicode arguments in every locale")
def test_names_and_files_survive_a_locale_of_ascii(write, tmp_path):
    write(PUMPS, "café.yaml")
    words = ["solve", "café.yaml", "--set", "λ=0.25", "-m", "birnbaum:Łódź", "--csv", "r.csv"]
    done = run_in(tmp_path, [*RELSIM, *words], LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")
    assert done.returncode == 0, done.stderr
    row = next(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert (row["model"], float(row["value"])) == ("café", pytest.approx(0.25))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (["*.yaml"], ["plant1.yaml", "plant[1].yaml"]),
        (["plant[1].yaml"], ["plant[1].yaml"]),
        (["--csv", "plant[1].csv", "%PATH%$PATH"], ["--csv", "plant[1].csv", "%PATH%$PATH"]),
        (["-m", "*", r"data\u2020\xfe.csv"], ["-m", "*", r"data\u2020\xfe.csv"]),
    ],
)
def test_only_wildcards_in_paths_are_expanded(write, tmp_path, monkeypatch, typed, meant):
    for name in ("plant1.yaml", "plant[1].yaml", "plant1.csv"):
        write("", name)
    with monkeypatch.context() as patch:
        patch.chdir(tmp_path)
        patch.setattr(sys, "platform", "win32")
        assert normalize_arguments(typed, {"-m", "--set", "--sweep"}) == meant


def test_a_file_is_saved_though_a_virus_scanner_holds_it_for_a_moment(tmp_path, monkeypatch):
    model, usual, refusals = relsim.loads(MODEL), Path.replace, [PermissionError(13, "In use")]

    def replace(path, target):
        if refusals:
            raise refusals.pop()
        return usual(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        patch.setattr(sys, "platform", "win32")
        relsim.save(model, tmp_path / "saved.yaml")
    assert relsim.load(tmp_path / "saved.yaml") == model


@pytest.mark.parametrize("path", [r"C:\Users\me\parts.csv", r"data\parts.csv", r"data\new.csv"])
def test_a_backslash_in_double_quotes_is_explained(write, path):
    with pytest.raises(relsim.ModelError, match="path with /"):
        relsim.load(write(f'components: "{path}"\nblocks: {{series: [a]}}'))


@pytest.mark.parametrize(
    ("declared", "encoding", "name", "before", "after"),
    [
        ("Shift_JIS", "cp932", "弁①", "", ""),
        ("Windows-31J", "cp932", "弁", "", ""),
        ("GB2312", "gbk", "镕", "", ""),
        ("ANSI", "ascii", "a", "", "\x1a"),
        ("UTF-8", "utf-8", "é", "<!-- Copyright -->\r\n", "\0\0"),
    ],
)
def test_xml_opens_as_windows_programs_save_it(tmp_path, declared, encoding, name, before, after):
    text = (
        f'{before}<?xml version="1.0" encoding="{declared}"?>\r\n<opsa-mef><define-gate name="top">'
        f'<event name="{name}"/></define-gate><define-basic-event name="{name}">'
        f'<float value="0.1"/></define-basic-event></opsa-mef>\r\n{after}'
    )
    (tmp_path / "tree.xml").write_bytes(text.encode(encoding))
    assert list(relsim.load(tmp_path / "tree.xml").components) == [name]
