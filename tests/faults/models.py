"""The ordinary models on which faults are planted."""

import inspect

import petri
import relsim

MODELS = {
    "tree": """
        components:
          a: {unreliability: 0.3}
          b: {unreliability: 0.2}
          c: {unreliability: 0.4}
          d: {unreliability: 0.25}
        fault_tree:
          top: top
          gates:
            top: {or: [vote, {and: [a, d]}]}
            vote: {at_least: {k: 3, of: [a, b, c, {or: [a, d]}]}}
        measures: [unreliability, "criticality:a", "fussell_vesely:a"]
        """,
    "ageing": """
        components:
          a: {life: {weibull: {shape: 2, scale: 5}}}
          b: {life: {lognormal: {mu: 1.5, sigma: 0.5}}}
          c: {life: {erlang: {stages: 3, mean: 6}}}
          d: {life: {exponential: {rate: 0.1}}}
        blocks: {k_of_n: {k: 3, of: [a, b, c, d]}}
        measures: [reliability@4, hazard@4, mttf, lifetime_variance]
        """,
    "repaired": """
        components:
          a: &unit {life: {exponential: {mean: 10}}, repair: {exponential: {mean: 5}}}
          b: *unit
        blocks: {parallel: [a, b]}
        measures: [availability@15, mean_availability@15, mut, mdt]
        """,
    "crewed": """
        components:
          a: &unit
            {life: {exponential: {mean: 10}}, repair: {erlang: {stages: 2, mean: 8}}, crew: k}
          b: *unit
        crews: {k: {size: 1}}
        blocks: {parallel: [a, b]}
        measures: [reliability@15, availability@30]
        """,
    "standby": """
        components:
          a: &unit {life: {exponential: {mean: 10}}, repair: {exponential: {mean: 8}}}
          b: *unit
        blocks: {standby: {of: [a, b], dormancy: 0.2, switch_reliability: 0.7}}
        rewards: {cost: {while_down: 3, per_repair: 5, discount: 0.05}}
        measures: [reliability@10, "reward:cost@20"]
        """,
    "network": """
        components: {a: &link {reliability: 0.6}, b: *link, c: *link, d: *link}
        network:
          sources: [s]
          targets: [t]
          links: {a: [s, m], b: [t, m], c: [s, t], d: [m, s]}
        measures: [reliability, minimal_cut_sets]
        """,
    "recycle": """
        components: {feed: &unit {reliability: 0.7}, react: *unit}
        pgraph:
          raw_materials: [R]
          products: [P]
          start_up: true
          units:
            feed: {inputs: [R], outputs: [X]}
            react: {inputs: [X], outputs: [P, X]}
        measures: [reliability]
        """,
    "chain": """
        markov:
          initial: new
          up: [new, worn]
          transitions:
            - {from: new, to: worn, rate: 0.5}
            - {from: new, to: down, rate: 0.05}
            - {from: worn, to: down, rate: 0.4}
            - {from: down, to: new, rate: 1}
        measures: [mttf, residual_mttf, states]
        """,
    "rare": """
        components: {a: &unit {life: {weibull: {shape: 2, scale: 1e4}}}, b: *unit, c: *unit}
        blocks: {parallel: [a, b, c]}
        measures: [unreliability@10]
        """,
    "net": """
        petri:
          places: {good: 3, bad: 0}
          transitions:
            fail: {inputs: good, outputs: bad, rate: 0.1, servers: infinite, inhibitors: {bad: 2}}
            mend: {inputs: bad, outputs: good, rate: 0.1}
          up: good >= 2
        measures: [availability@10, states]
        """,
    "design": """
        replacement_age:
          life: {weibull: {shape: 2.5, scale: 10}}
          replacement_cost: 1
          failure_cost: 5
          replacement_time: 1
          repair_time: 3
        """,
    "bearing": """
        components:
          bearing: {life: {lognormal: {mean: 1000, sd: 800}}}
          seal: {life: {weibull: {shape: 1.5, scale: 4000}}}
        blocks: {series: [bearing, seal]}
        measures: [unreliability@500, mttf]
        """,
    "assorted": """
        components:
          a: {life: {gamma: {shape: 2.5, scale: 400}}}
          b: {life: {normal: {mean: 900, sd: 600}}}
          c: {life: {erlang: {stages: 3, mean: 1200}}}
          d: {life: {uniform: {low: 100, high: 2000}}}
        blocks: {k_of_n: {k: 3, of: [a, b, c, d]}}
        measures: [unreliability@600]
        """,
    "worn": """
        components:
          a: {life: {weibull: {shape: 2, scale: 100}}, repair: {lognormal: {mean: 8, sd: 6}}}
          b: {life: {exponential: {mean: 200}}, repair: {uniform: {low: 5, high: 25}}}
        blocks: {parallel: [a, b]}
        measures: [unavailability, failure_frequency]
        """,
    "beta": """
        components: {a: &unit {life: {exponential: {rate: 1e-4}}}, b: *unit}
        common_causes: {both: {members: [a, b], beta: 0.1}}
        blocks: {parallel: [a, b]}
        measures: [unreliability@500]
        """,
    "beta on demand": """
        components: {a: &unit {unreliability: 0.02}, b: *unit, c: *unit}
        common_causes: {all: {members: [a, b, c], beta: 0.1}}
        blocks: {k_of_n: {k: 2, of: [a, b, c]}}
        measures: [unreliability]
        """,
    "beta of wear": """
        components: {a: &unit {life: {weibull: {shape: 2, scale: 1000}}}, b: *unit}
        common_causes: {both: {members: [a, b], beta: 0.1}}
        blocks: {parallel: [a, b]}
        measures: [unreliability@400]
        """,
    "beta with repair": """
        components:
          a: &unit {life: {weibull: {shape: 3, scale: 1000}}, repair: {exponential: {mean: 10}}}
          b: *unit
        common_causes: {both: {members: [a, b], beta: 0.1}}
        blocks: {parallel: [a, b]}
        measures: [unavailability]
        """,
    "units": """
        time_unit: h
        components:
          pump: {life: {exponential: {rate: 2/y}}, repair: {exponential: {mean: 3 d}}}
          drive: {life: {exponential: {rate: 50000 FIT}}, repair: {exponential: {mean: 2 wk}}}
        blocks: {series: [pump, drive]}
        measures: [unavailability, unreliability@1 mo]
        """,
    "units in days": """
        time_unit: d
        components: {drive: {life: {exponential: {rate: 20000 FIT}}}}
        blocks: {series: [drive]}
        measures: [unreliability@1 y]
        """,
    # No solver takes this one, so simulators stand against each other alone.
    "plant": """
        components:
          a: &pump
            life: {weibull: {shape: 2, scale: 100}}
            repair: {lognormal: {mean: 12, sd: 8}}
            crew: fitters
          b: *pump
          c:
            life: {gamma: {shape: 2, scale: 80}}
            repair: {deterministic: {value: 10}}
            inspection: {every: 30}
            crew: fitters
        crews: {fitters: {size: 1}}
        blocks: {k_of_n: {k: 2, of: [a, b, c]}}
        rewards: {cost: {while_down: 10, per_repair: 5, discount: 0.01}}
        measures: [unavailability, mdt, mttf, unreliability@150, "life_quantile:0.5", "reward:cost"]
        """,
    # Nor this, which needs no policy but a crew.
    "workshop": """
        components:
          a: &unit
            {life: {weibull: {shape: 3, scale: 60}}, repair: {deterministic: {value: 9}}, crew: k}
          b: *unit
          c: {life: {lognormal: {mean: 50, sd: 30}}, repair: {uniform: {low: 4, high: 12}}, crew: k}
          d: {life: {gamma: {shape: 2, scale: 40}}, repair: {lognormal: {mean: 6, sd: 3}}, crew: k}
        crews: {k: {size: 1}}
        blocks: {k_of_n: {k: 3, of: [a, b, c, d]}}
        measures: [unavailability]
        """,
    "spares": """
        components:
          a: &unit {life: {exponential: {mean: 50}}, repair: {exponential: {mean: 4}}, stock: shelf}
          b: *unit
        stocks: {shelf: {size: 1, lead_time: {exponential: {mean: 30}}}}
        blocks: {standby: {of: [a, b], dormancy: 0.3, switch_reliability: 0.9}}
        rewards: {cost: {while_down: 3, per_repair: 5, discount: 0.02}}
        measures: [unavailability, "reward:cost"]
        """,
    "unlike standby": """
        components:
          a: {life: {exponential: {mean: 100}}, repair: {exponential: {mean: 2}}}
          b: {life: {exponential: {mean: 5000}}, repair: {exponential: {mean: 2}}}
        blocks: {standby: {of: [a, b], switch_reliability: 0.8}}
        measures: [unavailability]
        """,
    # The same with fixed repair times, which leaves it with no exact solver.
    "fixed repairs": """
        components:
          a: {life: {exponential: {mean: 100}}, repair: {deterministic: {value: 2}}}
          b: {life: {exponential: {mean: 5000}}, repair: {deterministic: {value: 2}}}
        blocks: {standby: {of: [a, b], switch_reliability: 0.8}}
        measures: [unavailability]
        """,
    "proof tested": """
        components:
          a: &unit
            {life: {exponential: {mean: 100}}, repair: {exponential: {mean: 4}},
             inspection: {every: 30}}
          b: *unit
        blocks: {parallel: [a, b]}
        measures: [unavailability]
        """,
    # Each side is serviced some forty times before it wears out.
    "slow race": """
        petri:
          places: {a: 1, b: 0, a_serviced: 0, b_serviced: 0}
          transitions:
            a_wears: {inputs: a, outputs: b, delay: {weibull: {shape: 4, scale: 1000}}}
            a_stops: {inputs: a, outputs: a_serviced, delay: {deterministic: {value: 400}}}
            a_starts: {inputs: a_serviced, outputs: a, rate: 0.1}
            b_wears: {inputs: b, outputs: a, delay: {weibull: {shape: 4, scale: 1000}}}
            b_stops: {inputs: b, outputs: b_serviced, delay: {deterministic: {value: 400}}}
            b_starts: {inputs: b_serviced, outputs: b, rate: 0.02}
          up: a_serviced + b_serviced == 0
        measures: [unavailability]
        """,
    "queue": """
        petri:
          places: {good: 3, found: 0, bad: 0}
          transitions:
            fail: {inputs: good, outputs: found, rate: 0.05, servers: infinite}
            reset: {inputs: found, outputs: good, weight: 1}
            break: {inputs: found, outputs: bad, weight: 3}
            mend: {inputs: bad, outputs: good, rate: 0.3}
          up: good >= 2
        measures: [unavailability, availability@20]
        """,
    "timed net": """
        petri:
          places: {good: 1, bad: 0, serviced: 0}
          transitions:
            wear: {inputs: good, outputs: bad, delay: {weibull: {shape: 2, scale: 100}}}
            plan: {inputs: good, outputs: serviced, delay: {deterministic: {value: 80}}}
            mend: {inputs: bad, outputs: good, delay: {lognormal: {mean: 20, sd: 10}}}
            back: {inputs: serviced, outputs: good, delay: {deterministic: {value: 2}}}
          up: good == 1
        measures: [unavailability]
        """,
    "rare repaired": """
        components:
          a: &unit {life: {exponential: {rate: 1e-5}}, repair: {exponential: {mean: 8}}, crew: k}
          b: *unit
          c: *unit
        crews: {k: {size: 1}}
        blocks: {parallel: [a, b, c]}
        measures: [unavailability, mttf]
        """,
}


def model(name):
    loads = relsim.design.loads if name == "design" else petri.loads
    return loads(inspect.cleandoc(MODELS[name]))
