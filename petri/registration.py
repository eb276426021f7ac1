"""All that nets add to relsim's registries.

Nothing imports this module: `relsim.registry` loads it by name when it is first needed. It must
stay quick to import, so it loads neither numba nor SimPy.
"""

from petri.api import translate
from petri.drawing import net_assumptions, net_diagrams
from petri.engines import register_engines
from petri.formats.files import GREATSPN, PIPE, PNML
from petri.formats.model_file import NET_SECTION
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
register_format(PNML)
register_format(PIPE)
register_format(GREATSPN)
register_engines()
