"""Files in formats that are not read, told by their content, each with its way out."""

from __future__ import annotations

import re
from pathlib import Path
from typing import AnyStr, NamedTuple

from relsim.command_lines import command_line
from relsim.errors import ModelError
from relsim.formats.source import Source
from relsim.formats.xml import Element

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
    title: str
    remedy: str
    pattern: str = ""
    """A regular expression that its content holds."""
    read_elsewhere: bool = False

    def error(self, file: str, line: int | None = None) -> ModelError:
        verdict = "not a model" if self.read_elsewhere else "which relsim does not read"
        return ModelError(f"it is {self.title}, {verdict}; {self.remedy}", file=file, line=line)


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

# Each pattern is sought in the tag of the root, or in what follows it.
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

# Each pattern is sought anywhere; ^ is the start of a line, less its indentation.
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

_IGNORED_XML = re.compile(
    r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<toolspecific\s[^>]*[^/]>.*?</toolspecific>", re.S
)


def is_binary(source: Source) -> bool:
    """Whether a file starts as a known binary format does."""
    return _binary_format(source) is not None


def refuse_foreign(source: Source, *, tables: bool = True) -> None:
    """Raise the error that names a file's format, if it is known and holds no model that is read.

    Without `tables`, text in columns is let through, even if it is padded with zero bytes.
    """
    if binary := _binary_format(source):
        raise binary.error(source.file)
    if source.is_xml:
        _refuse_xml(source)
    else:
        _refuse_text(_both_ends(source.preview), source.file, tables)


def unknown_xml_error(source: Source) -> ModelError:
    """For XML that no format recognises. If it is not even well-formed, that is raised."""
    root = source.xml()
    if source.root_tag == "scram":
        return root.error(_scram_project_message(root))
    return root.error(f"it is XML of an unknown format, with the root <{root.tag}>; {_STARTS}")


def _both_ends(content: AnyStr) -> AnyStr:
    if len(content) <= 2 * _SAMPLE_BYTES:
        return content
    return content[:_SAMPLE_BYTES] + content[-_SAMPLE_BYTES:]


def _binary_format(source: Source) -> ForeignFormat | None:
    sample = _both_ends(source.data).decode("latin-1")
    return next((each for each in _BINARY if re.match(each.pattern, sample)), None)


def _refuse_xml(source: Source) -> None:
    """By its text, since a web page is seldom well-formed, and some tools use entities."""
    body = _both_ends(source.preview[source.root_offset :])
    line = source.preview.count("\n", 0, source.root_offset) + 1
    if source.root_tag == "pnml":
        if re.search(_TAPAAL.pattern, _IGNORED_XML.sub("", body)):
            raise _TAPAAL.error(source.file, line)
        return
    for each in _XML:
        if re.match(each.pattern, body):
            raise each.error(source.file, line)


def _refuse_text(text: str, file: str, tables: bool) -> None:
    text = "\n".join(line.strip() for line in text.splitlines())
    for each in _TEXT:
        if re.search(each.pattern, text, re.MULTILINE):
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
