"""Kanban beside Storm, and the compiled token game beside SimPy.

Each side of the comparison with Storm runs in a process of its own, which times itself after its
imports and any compilation. Peak memory is that of the whole process.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.scoring import Row, best_rates, run

_KANBAN = Path(__file__).parents[1] / "scenarios" / "models" / "net_kanban.yaml"
_PRISM = Path(__file__).parents[2] / "shared" / "data" / "petri" / "kanban.prism"
_THROUGHPUTS = {4: 0.2758898, 5: 0.307124759}


def _ours(cards: int) -> tuple[float, float, int, float]:
    import petri

    petri.solve(petri.load(_KANBAN, parameters={"cards": 3}), "throughput:enter")
    model = petri.load(_KANBAN, parameters={"cards": cards})
    began = time.perf_counter()
    states = petri.solve(model, "states")["states"].value
    between = time.perf_counter()
    value = petri.solve(model, "throughput:enter")["throughput:enter"].value  # generates anew
    return between - began, time.perf_counter() - between, int(states), value


def _storm(cards: int) -> tuple[float, float, int, float]:
    import stormpy

    program = stormpy.parse_prism_program(str(_PRISM), prism_compatibility=True)
    program = stormpy.instantiate_constants(program, {"t": cards})[0]
    asked = stormpy.parse_properties('R{"throughput"}=? [ S ]', program)
    began = time.perf_counter()
    chain = stormpy.build_model(program, asked)
    between = time.perf_counter()
    found = stormpy.model_checking(
        chain, asked[0], only_initial_states=True, environment=stormpy.Environment()
    )
    value = found.get_value(chain.initial_states[0])
    return between - began, time.perf_counter() - began, chain.nr_states, value


def _beside_storm(cards: int) -> Iterator[Row]:
    sides = [run([sys.executable, "-m", __spec__.name, side, cards]) for side in ("ours", "storm")]
    ours, storm = (json.loads(side.output.splitlines()[-1]) for side in sides)
    if ours[2] != storm[2] or abs(ours[3] / _THROUGHPUTS[cards] - 1) > 1e-6:
        sys.exit(f"Kanban with {cards} cards gives {ours}, and in Storm {storm}")
    label = f"Kanban, {cards} cards"
    yield Row(f"{label}: seconds for its {ours[2]:,} states", ours[0])
    yield Row(f"{label}: state space, time over Storm's", ours[0] / storm[0], at_most=0.5)
    yield Row(f"{label}: with the steady state, time over Storm's", ours[1] / storm[1], at_most=1)
    memory = sides[0].megabytes / sides[1].megabytes
    yield Row(f"{label}: peak memory over Storm's", memory, at_most=1)


def _beside_simpy(label: str, model: object, measure: str, replications: int) -> Iterator[Row]:
    import petri

    def firings(engine: str, count: int) -> float:
        found = petri.simulate(model, measure, engine=engine, replications=count, workers=1)
        return found[measure].events

    rates = best_rates(
        {
            "petri": lambda: firings("petri", 200 * replications),
            "simpy": lambda: firings("simpy", replications),
        },
        rounds=3,
    )
    yield Row(f"{label}: million firings a second on one core", rates["petri"] / 1e6)
    yield Row(f"{label}: firings over SimPy's", rates["petri"] / rates["simpy"], at_least=30)


def rows() -> Iterator[Row]:
    import petri
    import scenarios

    if _PRISM.exists():
        for cards in _THROUGHPUTS:
            yield from _beside_storm(cards)
    kanban = petri.load(_KANBAN, parameters={"cards": 3})
    yield from _beside_simpy("Token game on Kanban", kanban, "firings:enter@1000", 20)
    plant = petri.translate(scenarios.load("plant").replace(measures=(), claims=()))
    yield from _beside_simpy("Token game on the plant's net", plant, "mean_availability@87600", 3)


if __name__ == "__main__":
    print(json.dumps({"ours": _ours, "storm": _storm}[sys.argv[1]](int(sys.argv[2]))))
