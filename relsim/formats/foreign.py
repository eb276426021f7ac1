"""Files in formats that are not read, told by their content, each with its way out."""

from __future__ import annotations

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from relsim.command_lines import command_line
from relsim.errors import ModelError
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.open_psa.dialects import ROOTS
from relsim.formats.text import unicode_encoding
from relsim.formats.xml import Element, is_xml, parse_xml

_SAMPLE_BYTES = 1 << 16  # bytes; of a longer file, the start and the end are looked at
_NET = "write the net in a model file (docs/petri-nets.md)"
_UNTIMED = f"export it as PNML for its places and arcs alone; for its timing, {_NET}"
_TREE = "export it as Open-PSA XML, or write the tree in a model file (docs/model-files.md)"
_RETYPE = "write the system in a model file (docs/model-files.md)"
_STATES = "write it as a Markov chain or a net in a model file (docs/model-files.md)"
_ITS_MODEL = "give the model that it was made from"
_TABLE = (
    "run relsim fit for life data or relsim predict for a parts list, or name it under "
    "components in a model file"
)
_STARTS = "an Open-PSA file starts <opsa-mef>, PNML or PIPE <pnml>, and GreatSPN <project>"
_DESIGN = "run relsim design, or read it with relsim.design.load"


class ForeignFormat(NamedTuple):
    what: str
    remedy: str
    sign: str = ""
    """A regular expression that its content holds."""
    read_elsewhere: bool = False

    def error(self, file: str, line: int | None = None) -> ModelError:
        verdict = "not a model" if self.read_elsewhere else "which relsim does not read"
        return ModelError(f"it is {self.what}, {verdict}; {self.remedy}", file=file, line=line)


_BINARY = (
    ForeignFormat("a PDF document", _RETYPE, r"%PDF-"),
    ForeignFormat("an Excel workbook", _TABLE, r"(?s)PK\x03\x04.*xl/workbook", read_elsewhere=True),
    ForeignFormat(
        "an Office document", _RETYPE, r"(?s)PK\x03\x04.*((word|ppt|visio)/|opendocument)"
    ),
    ForeignFormat("a zip archive", "unpack it, and give the model in it", r"PK\x03\x04"),
    ForeignFormat(
        "a compressed file",
        "unpack it, and give the model in it",
        r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    ),
    ForeignFormat(
        "an old Office file", f"save a table as .xlsx, or {_RETYPE}", r"\xd0\xcf\x11\xe0"
    ),
    ForeignFormat("an Access database", _TREE, r"(?s)\0.{3}Standard (Jet|ACE) DB"),
    ForeignFormat("an SQLite database", _RETYPE, r"SQLite format 3\0"),
    ForeignFormat("a MATLAB data file", _RETYPE, r"MATLAB \d\.\d MAT-file"),
    ForeignFormat("a picture", _RETYPE, r"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
)

# Each sign is sought in the tag of the root, or in what follows it.
_XML = (
    ForeignFormat("a TimeNET coloured net (SCPN)", _NET, r"<net\s[^>]*TimeNET/schema/SCPN"),
    ForeignFormat(
        "a TimeNET net (eDSPN)", _NET, r"<net\s[^>]*(TimeNET/schema/eDSPN|netclass=.eDSPN)"
    ),
    ForeignFormat("a TimeNET model", _NET, r"<net\s[^>]*(TimeNET|netclass=)"),
    ForeignFormat("an ORIS net (.xpn)", _NET, r"<tpn-editor\b|<[^>]*oris-tool\.org"),
    ForeignFormat("a Snoopy net", _UNTIMED, r"<Snoopy\b"),
    ForeignFormat("a CPN Tools net", f"unfold its colours, and {_NET}", r"<workspaceElements\b"),
    ForeignFormat("a Romeo net", _NET, r"<(TPN|romeo-cts)\b"),
    ForeignFormat("an UPPAAL model", _STATES, r"<nta\b"),
    ForeignFormat("a Mobius model", _NET, r"(?i)<[^>]*(xmlns[^>]*m(o|ö|oe)bius|\bSanModel\b)"),
    ForeignFormat("an EMFTA fault tree", _TREE, r"<[^>]*cmu\.edu/emfta"),
    ForeignFormat(
        "an OSATE fault tree", _TREE, r"(?i)<FaultTree:FaultTree\b|<[^>]*aadl\.info/FaultTree"
    ),
    ForeignFormat("an XFTA script", "give the Open-PSA file that it loads", r"<xfta\b"),
    ForeignFormat("a SCRAM report", _ITS_MODEL, r"(?s)<report\b.*<software\s[^>]*SCRAM"),
    ForeignFormat(
        "a RAVEN input file", "give the Open-PSA file that it names", r"(?s)<Simulation\b.*<RunInfo"
    ),
    ForeignFormat(
        "a list of the Model Checking Contest's properties", "give its net", r"<property-set\b"
    ),
    ForeignFormat("a P-Graph Studio problem", _DESIGN, r"<PGraph\b", read_elsewhere=True),
    ForeignFormat("a BPMN process", f"convert it to PNML, or {_NET}", r"<[^>]*omg\.org/spec/BPMN"),
    ForeignFormat("an XMI model (UML, SysML or EMF)", _RETYPE, r"<[^>]*xmlns:xmi="),
    ForeignFormat("a draw.io drawing", _RETYPE, r"<(mxfile|mxGraphModel)\b"),
    ForeignFormat("a GraphML graph", _RETYPE, r"<graphml\b"),
    ForeignFormat("an SVG picture", _RETYPE, r"<(\w+:)?svg\b"),
    ForeignFormat(
        "a web page (HTML)",
        f"download the model itself, not the page that shows it: {_STARTS}",
        r"(?i)<html\b",
    ),
    ForeignFormat(
        "an XML schema", "give a model", r"<(\w+:)?(schema|grammar)\s[^>]*(XMLSchema|relaxng)"
    ),
    ForeignFormat("an Excel 2003 XML workbook", "save it as .xlsx", r"<(\w+:)?Workbook\b"),
)
# TAPAAL keeps the root of PNML, and gives its places age invariants.
_TAPAAL = ForeignFormat(
    "a TAPAAL timed-arc net",
    _UNTIMED,
    r"<place\s[^>]*\binvariant\s*=|<(shared-place|shared-transition|k-bound)\s|<invariant>\s*<value",
)

# Each sign is sought anywhere; ^ is the start of a line, less its indentation.
_TEXT = (
    ForeignFormat(
        "a Git LFS pointer", "fetch the file itself with git lfs pull", r"\Aversion https://git-lfs"
    ),
    ForeignFormat("a JANI model", _STATES, r'"jani-version"\s*:'),
    ForeignFormat("a dynamic fault tree in Storm's JSON", _RETYPE, r'"toplevel"\s*:'),
    ForeignFormat("a SAPHIRE solver file (JSON)", _TREE, r'"saphire(solveinput|results)"\s*:'),
    ForeignFormat("a Jupyter notebook", "give a model file", r'"nbformat"\s*:'),
    ForeignFormat(
        "a Galileo dynamic fault tree (.dft)", _RETYPE, r'(?i)^toplevel\s+("[^"]+"|[\w.-]+)\s*;'
    ),
    ForeignFormat(
        "a GreatSPN net in the old format (.net and .def)",
        "import it in GreatSPN's editor, and save it as a .PNPRO project",
        r"\A\s*\|(0\||256)\s*$",
    ),
    ForeignFormat(
        "a P-graph problem",
        _DESIGN,
        r"\A\s*file_type\s*=\s*PNS|^material_to_operating_unit_flow_rates:",
        read_elsewhere=True,
    ),
    ForeignFormat("a Graphviz drawing", _RETYPE, r'^(strict +)?(di)?graph +("[^"\n]*"|\w*)\s*\{'),
    ForeignFormat(
        "a PRISM model",
        _STATES,
        r"^(endmodule|(ctmc|dtmc|mdp|pta|ma)(?=\s+(//|const|module|formula|global)))\b",
    ),
    ForeignFormat(
        "an XFTA script", "give the model that it loads", r'^(load +model +"|build +target-model)'
    ),
    ForeignFormat(
        "an XFTA model in S2ML+SBE",
        "have XFTA save it as Open-PSA XML",
        r"^(gate|basic-event) +[\w.-]+ *=[^;]*;",
    ),
    ForeignFormat(
        "an AltaRica model",
        "compile it to a fault tree in Open-PSA XML",
        r"^edon\b|^(class|block) +[\w.]+\s*$(?s:.{0,2000}?)\((init|reset|delay) *=",
    ),
    ForeignFormat("an AADL model", _TREE, r"(?i)^package +[\w:]+\s+(public|private)\b"),
    ForeignFormat("a TINA net (.ndr)", _UNTIMED, r"^[pt] +-?\d+\.\d+ +-?\d+\.\d+ +\S+ +\S+ +\S"),
    ForeignFormat("a TINA net (.net)", _UNTIMED, r"^tr +\S[^\n]*->"),
    ForeignFormat("a LoLA net", f"convert it to PNML, or {_NET}", r"^PLACE\b[^;]*;\s*MARKING\b"),
    ForeignFormat("a net in Snoopy's ANDL", _UNTIMED, r"^(col)?[a-z]*pn +\[[^\]\n]*\]\s*\{"),
    ForeignFormat(
        "a SHARPE model",
        _RETYPE,
        r"(?i)^(ftree|mstree|relgraph|markov|semimark|gspn|srn|block) +\w+ *(\([^\n]*)?$"
        r"(?s:.{0,5000}?)^end *$",
    ),
    ForeignFormat(
        "a SAPHIRE file (MAR-D)",
        _TREE,
        r"^\^(EOS|TOPS|LOGIC)\b|^[^\n,]+, *[^\n,=]+= *\n[^\n]*\b(AND|OR|\d+/\d+) "
        r"|_Subs\\[^\n]+\.BE[DI]$",
    ),
    ForeignFormat("an FTAP fault tree, as CAFTA and FTREX use", _TREE, r"^ENDTREE\b"),
    ForeignFormat("an OpenFTA fault tree", _TREE, r"\A[^\n]*\nS +\S+ +\d+ *$"),
    ForeignFormat("a PFTA or SFTA fault tree", _TREE, r"^(Gate|Event): *\S+ *\n- "),
    ForeignFormat(
        "a fault tree in Aralia's text",
        "convert it with the Open-PSA translators",
        r"^[\w.-]+ *:= *[(@#~-][^\n]*[&|,]",
    ),
)
_COLUMNS = ForeignFormat("a table", _TABLE, read_elsewhere=True)
_NOT_TEXT = ForeignFormat(
    "a binary file", "export it as Open-PSA XML or PNML from the tool that made it"
)

_MODEL_WORDS = "|".join([*STRUCTURE_SECTIONS.loaded, "petri", "components"])
_MODEL_KEYS = re.compile(rf"(?i)(?<![\w-])({_MODEL_WORDS})[\"']?\s*+:(?!=)")
_IGNORED_XML = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<toolspecific\s[^>]*[^/]>.*?</toolspecific>", re.S
)
_PROLOG = re.compile(
    r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+", re.S | re.I
)


def model_root(data: bytes, file: str, roots: Collection[str]) -> Element:
    """The root of an XML document, if it is one of `roots` and not another tool's use of it."""
    refuse_foreign(data, file)
    root = parse_xml(data, file)
    tag = root.tag.rpartition(":")[2]
    if tag == "scram":
        raise root.error(_scram_project_message(root))
    if tag not in roots:
        raise root.error(f"it is XML of an unknown format, with the root <{root.tag}>; {_STARTS}")
    return root


def refuse_foreign(data: bytes, file: str, *, tables: bool = True) -> None:
    """Raise the error that names a file's format, if it is known and holds no model that is read.

    Without `tables`, text in columns is let through, even if it is padded with zero bytes.
    """
    ends = (
        data
        if len(data) <= 2 * _SAMPLE_BYTES
        else data[:_SAMPLE_BYTES] + data[-_SAMPLE_BYTES - len(data) % 4 :]
    )
    for each in _BINARY:
        if re.match(each.sign, ends.decode("latin-1")):
            raise each.error(file)
    encoding = unicode_encoding(data) or "UTF-8"
    text = ends.decode(encoding, "replace").lstrip("\ufeff")
    if is_xml(data):
        _refuse_xml(text, file)
        return
    try:
        _refuse_text(text, file, tables)
    except ModelError:  # only then is it worth searching the whole of a long file
        if not _has_model_keys(data.decode(encoding, "replace")):
            raise


def _refuse_xml(text: str, file: str) -> None:
    """By its text, since a web page is seldom well-formed, and some tools use entities."""
    start = prolog.end() if (prolog := _PROLOG.match(text)) else 0
    body, line = text[start:], text.count("\n", 0, start) + 1
    if re.match(r"<(\w+:)?pnml[\s>]", body):
        if re.search(_TAPAAL.sign, _IGNORED_XML.sub("", body)):
            raise _TAPAAL.error(file, line)
    elif not re.match(rf"<(\w+:)?({'|'.join(ROOTS)}|project)[\s/>]", body):
        for each in _XML:
            if re.match(each.sign, body):
                raise each.error(file, line)


def _has_model_keys(text: str) -> bool:
    """Every model file of ours has one, outside what other languages take for a comment."""
    for key in _MODEL_KEYS.finditer(text):
        start = max(text.rfind(end, 0, key.start()) for end in "\r\n") + 1
        if not text[start : key.start()].lstrip().startswith(("//", "/*", "* ")):
            return True
    return False


def _refuse_text(text: str, file: str, tables: bool) -> None:
    text = "\n".join(line.strip() for line in text.splitlines())
    for each in _TEXT:
        if re.search(each.sign, text, re.MULTILINE):
            raise each.error(file)
    if tables and text.count("\0") > 3:
        raise _NOT_TEXT.error(file)
    if tables and _is_table(text):
        raise _COLUMNS.error(file)


def _is_table(text: str) -> bool:
    """Whether the rows after a heading are numbers, or have one number of delimiters."""
    lines = [line for line in text.splitlines()[:50] if line and not line.startswith("#")]
    if len(lines) < 2 or any(re.match(r"[\[{]|- |[^,;\t]*:(\s|$)", line) for line in lines[:2]):
        return False
    rows = [re.sub(r'"[^"]*"', "", line) for line in lines[-10:]]
    if all(re.fullmatch(r"[-+\d.,eE\s]+", row) for row in rows[1:]):
        return True
    return any(len({row.count(mark) for row in rows}) == 1 and mark in rows[0] for mark in ",;\t")


def _scram_project_message(root: Element) -> str:
    entries = [entry for part in root.children for entry in part.children]
    files = [str(Path(root.file).parent / e.text.strip()) for e in entries if e.tag == "file"]
    words = [word for file in files for word in ("--with", file)][1:]
    remedy = f"give {command_line(words) or 'the model files that it lists'}"
    for limit in (e for entry in entries for e in entry.children if e.tag == "mission-time"):
        remedy += f", and ask for measures at its mission time, {limit.text.strip()}"
    return f"it is a SCRAM project file, not a model; {remedy}"
