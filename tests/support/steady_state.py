"""Models as plain data, and one simulator's estimate of their steady state."""

import math

import petri
import relsim as r
import verify


def mean(value):
    return {"exponential": {"mean": value}}


def fixed(value):
    return {"deterministic": {"value": value}}


def weibull(shape, scale):
    return {"weibull": {"shape": shape, "scale": scale}}


def part(life, repair=None, **more):
    return {"life": mean(life), **({"repair": mean(repair)} if repair else {}), **more}


def system(blocks, sections=None, **components):
    return r.load({"components": components, "blocks": blocks, **(sections or {})})


def net(up, places, **transitions):
    def arcs(source, target, time, guard=None):
        key = "delay" if isinstance(time, dict) else "rate"
        return {
            "inputs": source,
            "outputs": target,
            key: time,
            **({"guard": guard} if guard else {}),
        }

    listed = {name: arcs(*given) for name, given in transitions.items()}
    return petri.load({"petri": {"places": places, "transitions": listed, "up": up}})


def standby(*members, **keys):
    return {"standby": {"of": list(members), **keys}}


def estimate(model, engine, measure="unavailability", **options):
    options = {
        "tolerance": 0.25 if engine == "simpy" else 0.05,
        "workers": 1,
        "max_time": math.inf,
        **options,
    }
    return verify.check(model, measure, engines=[engine], **options)[measure]
