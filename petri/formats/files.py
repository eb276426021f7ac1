"""The file formats of nets, for relsim's registry."""

from __future__ import annotations

from petri.formats.greatspn.reader import read_greatspn
from petri.formats.pnml.pipe_writer import PipeWriter
from petri.formats.pnml.reader import PIPE_TYPE, read_pnml
from petri.formats.pnml.writer import IsoPnmlWriter
from petri.model.net import Net
from relsim.formats.protocol import FileFormat

# PIPE's files are PNML too. Either is written under either suffix, and one reader takes both.
PNML = FileFormat(
    name="pnml",
    title="PNML",
    suffixes=(".pnml", ".xml"),
    holds=(Net.kind,),
    recognises=lambda source: source.root_tag == "pnml",
    read=read_pnml,
    write=IsoPnmlWriter.write_model,
    options=("net",),
)
PIPE = FileFormat(
    name="pipe",
    title="PIPE's XML",
    suffixes=(".xml", ".pnml"),
    holds=(Net.kind,),
    recognises=lambda source: source.root_tag == "pnml" and PIPE_TYPE in source.preview,
    read=read_pnml,
    write=PipeWriter.write_model,
    options=("net",),
)
GREATSPN = FileFormat(
    name="greatspn",
    title="a GreatSPN project",
    suffixes=(".pnpro",),
    holds=(Net.kind,),
    recognises=lambda source: source.root_tag == "project",
    read=read_greatspn,
    options=("net",),
)
