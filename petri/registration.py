"""All that nets add to relsim's registries.

Nothing imports this module: `relsim.registry` loads it by name when it is first needed. It must
stay quick to import, so it loads neither numba nor SimPy.
"""

from petri.api import translate
from petri.drawing import net_assumptions, net_diagrams
from petri.engines import register_engines
from petri.formats.greatspn.reader import read_greatspn
from petri.formats.model_file import NET_SECTION
from petri.formats.pnml.pipe_writer import PipeWriter
from petri.formats.pnml.reader import PIPE_TYPE, read_pnml
from petri.formats.pnml.writer import IsoPnmlWriter
from petri.model import features  # noqa: F401  (it declares them when it is imported)
from petri.model.measures import (
    NET_MEASURES,
    default_net_measures,
    measure_items,
    with_down_condition,
)
from petri.model.net import Net
from petri.model.rewards import Reward, check_rewards
from relsim.analysis.conversion import CONVERSIONS
from relsim.formats.model_file.sections import STRUCTURE_SECTIONS
from relsim.formats.protocol import FileFormat
from relsim.formats.registry import register_format
from relsim.model.kinds import STRUCTURE_KINDS, StructureKind
from relsim.model.measures.definitions import MEASURES
from relsim.report.drawing.structures import DIAGRAMS
from relsim.report.html.assumptions import ASSUMPTIONS

STRUCTURE_KINDS.register(
    Net.kind,
    StructureKind(
        noun="a Petri net",
        file_key="petri",
        default_measures=default_net_measures,
        check=check_rewards,
        measure_items=measure_items,
        with_top=with_down_condition,
        reward_type=Reward,
    ),
)
MEASURES.register(*NET_MEASURES)
STRUCTURE_SECTIONS.register("petri", NET_SECTION)
DIAGRAMS.register(Net.kind, net_diagrams)
ASSUMPTIONS.register(Net.kind, net_assumptions)
CONVERSIONS.register(Net.kind, lambda model, settings: translate(model))
register_engines()

# PIPE's files are PNML too. Either is written under either suffix, and one reader takes both.
register_format(
    FileFormat(
        name="pnml",
        title="PNML",
        suffixes=(".pnml", ".xml"),
        holds=(Net.kind,),
        recognises=lambda source: source.root_tag == "pnml",
        read=read_pnml,
        write=IsoPnmlWriter.write_model,
        options=("net",),
    )
)
register_format(
    FileFormat(
        name="pipe",
        title="PIPE's XML",
        suffixes=(".xml", ".pnml"),
        holds=(Net.kind,),
        recognises=lambda source: source.root_tag == "pnml" and PIPE_TYPE in source.preview,
        read=read_pnml,
        write=PipeWriter.write_model,
        options=("net",),
    )
)
register_format(
    FileFormat(
        name="greatspn",
        title="a GreatSPN project",
        suffixes=(".pnpro",),
        holds=(Net.kind,),
        recognises=lambda source: source.root_tag == "project",
        read=read_greatspn,
        options=("net",),
    )
)
