"""The registry of structure sections: each key under which a model file holds its structure."""

from relsim.formats.model_file.sections import graphs, logic, markov
from relsim.registry import Registry

STRUCTURE_SECTIONS = Registry(
    "model file section",
    {
        "blocks": logic.RBD,
        "fault_tree": logic.FAULT_TREE,
        "success_tree": logic.SUCCESS_TREE,
        "network": graphs.NETWORK,
        "pgraph": graphs.PGRAPH,
        "markov": markov.CHAIN,
        "birth_death": markov.BIRTH_DEATH,
    },
)
