"""A file in a format that is not read is told so by name, and no model of ours is taken for one."""

import gzip
import io
import zipfile

import pytest

import petri
import relsim as r

HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- saved by hand -->\n'
TIMENET = '<net id="0" netclass="{0}" xmlns="http://pdv.cs.tu-berlin.de/TimeNET/schema/{0}"></net>'
TAPAAL = (
    '<pnml xmlns="http://www.informatik.hu-berlin.de/top/pnml/ptNetb"><net id="n" type="P/T net">'
    '<place id="up" initialMarking="1" invariant="&lt;= 9" name="up"/></net></pnml>'
)


def zipped(name):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, "x")
    return stream.getvalue()


SAMPLES = [
    ("TimeNET net (eDSPN)", HEAD + TIMENET.format("eDSPN")),
    ("TimeNET coloured net", TIMENET.format("SCPN")),
    ("TimeNET net", TIMENET.format("eDSPN").encode("utf-16")),
    ("TAPAAL", HEAD + TAPAAL),
    ("TAPAAL", '<pnml><net id="n"/><k-bound bound="3"/></pnml>'),
    ("ORIS", '<tpn-editor xmlns="http://www.oris-tool.org"><tpn-entities/></tpn-editor>'),
    ("Snoopy", '<?xml-stylesheet href="a.xsl"?><Snoopy version="2"><netclass/></Snoopy>'),
    ("CPN Tools", '<!DOCTYPE workspaceElements PUBLIC "a" "b"><workspaceElements/>'),
    ("Romeo", '<TPN name="n"><place id="1"/></TPN>'),
    ("UPPAAL", "<nta><declaration>clock x;</declaration></nta>"),
    ("Mobius", '<models:SanModel xmlns:models="urn:models"/>'),
    ("EMFTA", '<emfta:FTAModel xmlns:xmi="urn:x" xmlns:emfta="http://cmu.edu/emfta"/>'),
    ("XFTA script", '<!DOCTYPE xfta><xfta><load><model input="a.xml"/></load></xfta>'),
    ("SCRAM report", '<report><information><software name="SCRAM"/></information></report>'),
    (
        "a SCRAM project file",
        "<scram><model><file>a.xml</file><file>b.xml</file></model></scram>",
    ),
    ("P-Graph Studio", "<PGraph><Materials/></PGraph>"),
    ("draw.io", "<mxfile><diagram/></mxfile>"),
    ("GraphML", "<graphml><graph/></graphml>"),
    ("SVG", '<svg xmlns="http://www.w3.org/2000/svg"/>'),
    ("web page", "\n\n<!doctype html>\n<html lang=en><body>a&nbsp;b<br></body>"),
    ("unknown format, with the root <plant>", "<plant><pump/></plant>"),
    ("Git LFS", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n"),
    ("JANI", '{"jani-version": 1, "name": "pump", "type": "ctmc"}'),
    ("Storm's JSON", '{"nodes": [], "toplevel": "2"}'),
    ("SAPHIRE solver", '{"version": "1.0", "saphiresolveinput": {}}'),
    ("Galileo", '// components: two\ntoplevel "T";\n"T" wsp "A" "B";\n"A" lambda=0.1 dorm=0;\n'),
    ("GreatSPN net in the old format", "|0|\r\n|\r\nf 0 2 0 1 0 0 0\r\nup 1 1.0 1.0 1.0 1.2 0\r\n"),
    ("GreatSPN net in the old format", "|256\n%\n|\n"),
    ("P-graph problem", "file_type=PNS_problem_v1\nfile_name=plant\n"),
    ("Graphviz", "digraph tree {\n top -> a\n}\n"),
    ("PRISM", "ctmc\nmodule pump\n s : [0..1];\n [] s=0 -> 0.1 : (s'=1);\nendmodule\n"),
    ("XFTA script", 'load model "plant.sbe";\nbuild target-model;\n'),
    ("S2ML+SBE", "gate top = a or b;\nbasic-event a = 0.1;\n"),
    ("AltaRica", "class Pump\n  Boolean up (init = true);\nend\n"),
    ("AltaRica", "node Pump\n  state up : bool;\nedon\n"),
    ("TINA net (.net)", "net pump\ntr fail [2,5] up -> down\npl up (1)\n"),
    ("TINA net (.ndr)", "p 40.0 60.0 up 1 n\nt 90.0 60.0 fail 0 w n\n"),
    ("LoLA", "PLACE up, down;\nMARKING up: 1;\nTRANSITION fail\nCONSUME up: 1;\n"),
    ("SHARPE", "ftree plant\nbasic a exp(0.1)\nor top a a\nend\nexpr mean(plant)\nend\n"),
    ("MAR-D", "PLANT, COOLING =\nCOOLING OR PUMP VALVE\n"),
    ("FTAP", "TOP + A B\nENDTREE\nPROCESS TOP\n"),
    ("OpenFTA", "plant.ped\nS NULL 0\n5 Plant\nO g 2\nB a 0\nB b 0\n"),
    ("PFTA", "- times: 1\n\nGate: TOP\n- type: OR\n- inputs: A, B\n"),
    ("Aralia", "top := (a | g1);\ng1 := (b & c);\n"),
    ("a table", "hours;failed\n120,5;1\n300;0\n"),
    ("a table", "hours\n120\n300\n"),
    ("PDF", b"%PDF-1.7\n\xe2\xe3"),
    ("Excel workbook", zipped("xl/workbook.xml")),
    ("Office document", zipped("word/document.xml")),
    ("zip archive", zipped("model.yaml")),
    ("compressed", gzip.compress(b"blocks: a")),
    ("picture", b"\x89PNG\r\n\x1a\n"),
    ("binary file", b"\x01\x02\0\0\0\0\x07\x08" * 9),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "content"), SAMPLES, ids=[name for name, _ in SAMPLES])
def test_a_foreign_file_is_named_by_its_content(tmp_path, name, content):
    path = tmp_path / "model.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    for load in (r.load, petri.load):
        with pytest.raises(r.ModelError) as caught:
            load(path)
        assert name in caught.value.message
        assert caught.value.file == str(path)


@pytest.mark.parametrize("command", ["solve", "verify", "simulate", "convert", "design"])
def test_each_command_gives_the_name_and_the_way_out(relsim_cli, write, command):
    for name, text in (("TimeNET", TIMENET.format("eDSPN")), ("TAPAAL", TAPAAL)):
        done = relsim_cli(command, write(text, "net.xml"))
        assert done.status == 2
        assert name in done.err
        assert "write the net in a model file" in done.err


def test_a_further_file_is_named_too(write):
    tree = write("<opsa-mef/>", "tree.xml")
    for text, message in (
        (TAPAAL, "TAPAAL"),
        ("blocks: a", "not Open-PSA"),
        ("<pnml/>", "not Open"),
    ):
        with pytest.raises(r.ModelError, match=message):
            r.load(tree, with_files=write(text, "data.xml"))


def test_a_model_that_quotes_a_foreign_file_is_still_a_model():
    for text in (text for _, text in SAMPLES if isinstance(text, str)):
        quoted = "".join(f"  {line}\n" for line in text.splitlines())
        model = r.loads(
            f"description: |\n{quoted}Components: {{a: {{reliability: 0.9}}}}\n"
            "Blocks: {series: [a]}"
        )
        assert list(r.loads(r.dumps(model, "json")).components) == ["a"]


@pytest.mark.parametrize("text", ["name: a, b\nblokcs: c, d\n", "{a, b}\n{c, d}\n", "pump\n"])
def test_a_broken_model_is_not_called_foreign(text):
    with pytest.raises(r.ModelError) as caught:
        r.loads(text)
    assert not caught.value.message.startswith("it is")


def test_every_public_galileo_file_is_named(public_data):
    paths = list((public_data / "galileo").glob("*.dft"))
    assert paths
    for path in paths:
        with pytest.raises(r.ModelError, match="Galileo"):
            r.load(path)
