"""What every release must keep. Add to these lists, and never take from them."""

import dataclasses
import importlib

import pytest

import relsim
from relsim import design

NAMES = {
    "relsim": """
        And AtLeast Branch Claim CommonCause Component Constant Crew Declined Deterministic
        Empirical Engine Entry Erlang EventTree Exponential FaultTree Fork Gamma History
        Hyperexponential Inspection KOfN LifeData LifeFit LifeFits LimitError Listing LoadSharing
        Lognormal Lomax MarkovChain Measure Mode Model ModelError ModelWarning Network Normal Not Or
        Outage PGraph Parallel PhaseFit PhaseType Prediction Progress RelsimError Replacement Result
        Results Reward Series Settings Shock Standby Stock SuccessTree Sweep Transition Uniform Unit
        UnsupportedError Weibull Xor acceleration canonical_form convert design disjoint_products
        draw draw_timeline dumps fit fit_phase_type history load load_life_data loads match_moments
        minimal_cut_sets minimal_path_sets plot predict save save_report simulate
        solution_structures solve sweep to_dot to_figure to_html Pareto Triangular Capability
    """,
    "relsim.design": """
        Allocation CountLimit Design HeatExchanger InfeasibleError InspectionInterval LeastVariance
        Linear Material OperatingUnit Problem ReliableSynthesis ReplacementAge Slot Solution Stage
        Subsystem Synthesis TestSequence TestStep UnitType is_problem load loads solve
    """,
    "petri": """
        Analysis Invariant Net Place Reward Transition analyse draw_reachability dumps from_snakes
        load loads place_invariants reachability_graph save simulate solve to_snakes translate
    """,
    "verify": """
        Check Law Report assert_agrees check engines register unregister
    """,
    "verify.strategies": """
        block_diagrams fault_trees markov_chains models networks petri_nets pgraphs
        repairable_systems
    """,
    "scenarios": """
        Misprint Outcome check copy load names path
    """,
}
FLAGS = {
    "verify": """
        --measure -m --set --with --top --engine --sweep --plot --json --csv --report --seed
        --replications --tolerance --confidence --max-time --workers --scheduler --checkpoint
        --max-nodes --max-states --max-markings --max-failures --max-events
    """,
    "design": """
        --best -n --set --json --csv --plot --report --output -o --pick --pgraph --method --seed
        --max-time --max-states --max-nodes
    """,
    "fit": """
        --distribution -d --measure -m --confidence --empirical --plot --json --csv --report
        --column --failed --where --time-unit --sheet --encoding --decimal --temperature
        --reference-temperature --activation-energy --doubling --load --reference-load --exponent
    """,
    "predict": """
        --factor --time-unit --output -o --plot --json --csv --report --column --rate-unit --sheet
        --encoding --decimal --temperature --reference-temperature --activation-energy --doubling
        --load --reference-load --exponent
    """,
    "list": """
        --by --time --limit --max-order --set --with --top --json --csv --max-nodes --max-states
        --max-time
    """,
    "convert": """
        --to --output -o --set --with --top --max-nodes --max-states --max-time
    """,
    "draw": """
        --output -o --set --with --top --reachability
    """,
    "schema": """
        --output -o
    """,
    "history": """
        --time --set --with --top --plot --json --csv --seed --max-events
    """,
    "scenarios": """
        --copy --output -o --verify --json --seed --tolerance --max-time --workers
    """,
}
FLAGS |= dict.fromkeys(["solve", "simulate"], FLAGS["verify"])

RUN_KEYWORDS = """
    seed replications tolerance confidence max_time overtime max_replications event_budget
    workers max_nodes max_states max_markings max_failures max_events progress scheduler
    checkpoint
"""
SEARCH_KEYWORDS = {
    "best": 2, "method": "exact", "max_time": 60, "max_states": 1000, "max_nodes": 1000, "seed": 1,
}  # fmt: skip


@pytest.mark.parametrize("package", NAMES)
def test_no_public_name_is_lost(package):
    module = importlib.import_module(package)
    assert set(NAMES[package].split()) <= set(module.__all__)
    assert [name for name in module.__all__ if not hasattr(module, name)] == []


def test_no_command_or_flag_is_lost(commands):
    for name, flags in FLAGS.items():
        offered = {flag for option in commands[name].params for flag in option.opts}
        assert set(flags.split()) <= offered, name


def test_no_keyword_of_a_run_or_a_search_is_lost():
    assert set(RUN_KEYWORDS.split()) <= {each.name for each in dataclasses.fields(relsim.Settings)}
    problem = design.Allocation(
        components={"pump": design.Slot(reliability=0.9, cost=4)},
        objective="cost",
        limits={"reliability": 0.995},
    )
    assert [each.cost for each in design.solve(problem, **SEARCH_KEYWORDS)] == [12, 16]
