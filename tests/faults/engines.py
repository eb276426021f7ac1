"""Faults of the kinds found in reliability tools, in the Python code of single engines."""

from tests.faults.planting import Fault


def in_engine(engine, package, *rows):
    return [
        Fault(name, engine, model, measure, f"{package}.{module}", right, wrong)
        for name, model, measure, module, right, wrong in rows
    ]


# fmt: off
FAULTS = [
    *in_engine(
        "bdd", "relsim.exact.bdd",
        ("wrong k-of-n tail", "ageing", "reliability@4", "from_logic",
         "~_at_least(manager, item.k, [~part for part in failed])",
         "_at_least(manager, item.k, failed)"),
        ("more than k for at least k", "tree", "unreliability", "from_logic",
         "return _at_least(manager, item.k, failed)",
         "return _at_least(manager, item.k + 1, failed)"),
        ("shared event duplicated", "tree", "unreliability", "from_logic",
         "nodes = structure.nodes",
         """nodes = []

    def copied(place):  # every use of an event gets a variable of its own
        item, places = structure.nodes[place]
        nodes.append(LogicNode(item, tuple(map(copied, places))))
        return len(nodes) - 1

    copied(-1)"""),
        ("mean taken for rate", "repaired", "availability@15", "time_dependent",
         "1 / part.life.expectation(), 1 / part.repair.expectation()",
         "part.life.expectation(), part.repair.expectation()"),
        ("end value for the mean over time", "repaired", "mean_availability@15", "solver",
         'if measure.name.startswith("mean_") and measure.time > 0:', "if False:"),
        ("tiny unreliability taken as 1 - R", "rare", "unreliability@10", "solver",
         "ExactFigure(accurate_probability(down, up), error)", "ExactFigure(1 - up, error)"),
        ("mtbf for mut", "repaired", "mut", "solver", '{"mut": up,', '{"mut": 1.0,'),
        ("density for hazard", "ageing", "hazard@4", "solver",
         "float(critical @ densities) / up", "float(critical @ densities)"),
        ("factor 2 lost from the variance", "ageing", "lifetime_variance", "time_dependent",
         "value = 2 * (early", "value = (early"),
        ("criticality without the part's chance", "tree", "criticality:a", "importance",
         "factor = fails / self._nonzero", "factor = 1 / self._nonzero"),
        ("path sets counted for cut sets", "network", "minimal_cut_sets", "solver",
         "exact_count(self.cuts.zdd.count())", "exact_count(self.paths.count())"),
    ),
    *in_engine(
        "enumeration", "relsim.exact.enumeration",
        ("k of n off by one", "ageing", "reliability@4", "operability",
         "range(size, size - item.k, -1)", "range(size, size - item.k + 1, -1)"),
        ("rare-event sum for Fussell-Vesely", "tree", "fussell_vesely:a", "importance",
         'if measure.name == "event_importance":', "if True:"),
        ("long run for availability at a time", "repaired", "availability@15", "states",
         "1.0 if time is None else -np.expm1(-time / life - time / repair)", "1.0"),
    ),
    *in_engine(
        "markov", "relsim.exact",
        ("crew ignored", "crewed", "availability@30", "ctmc.tables",
         "min(c.size, len(self.place))", "len(self.place)"),
        ("availability for reliability", "crewed", "reliability@15", "ctmc.solver",
         "return measure.name in _FIRST_FAILURE,", "return False,"),
        ("Erlang mean taken for each stage", "crewed", "availability@30", "phase_type.phases",
         "count / duration.expectation()", "1 / duration.expectation()"),
        ("switch taken as perfect", "standby", "reliability@10", "ctmc.tables",
         "b.dormancy, b.switch_reliability)", "b.dormancy, 1.0)"),
        ("warm spare taken as hot", "standby", "reliability@10", "ctmc.tables",
         "b.dormancy, b.switch_reliability)", "1.0, b.switch_reliability)"),
        ("discount ignored", "standby", "reward:cost@20", "ctmc.rewards",
         "if reward.discount:", "if False:"),
        ("residual life taken from new", "chain", "residual_mttf", "ctmc.solver",
         "start = self.process.steady_state() * chain.up", "start = chain.start"),
        ("down states left out of the count", "chain", "states", "ctmc.solver",
         "len(self.process.chain(absorbing=False).start)",
         "int(self.process.chain(absorbing=False).up.sum())"),
    ),
    *in_engine(
        "compiled", "relsim.simulation.compiled",
        ("wrong k-of-n tail", "ageing", "reliability@4", "gates",
         "inputs - item.k + 1, inputs", "item.k, inputs"),
        ("shared event reaches one gate only", "tree", "unreliability", "gates",
         "readers[places[place]].append(places[-1])", "readers[places[place]][:] = [places[-1]]"),
        ("shape and scale swapped", "ageing", "mttf", "variates",
         "math.log(duration.scale), 1 / duration.shape",
         "math.log(duration.shape), 1 / duration.scale"),
        ("crew ignored", "crewed", "availability@30", "system",
         "min(crew.size, len(parts))", "len(parts)"),
        ("reliability for availability", "crewed", "availability@30", "estimators",
         'case "availability" if at_instant:\n            return Observations(~log.down[row])',
         'case "availability" if at_instant:\n            return Observations(life > span)'),
        ("mtbf for mut", "repaired", "mut", "estimators",
         "Observations(log.uptime[row], log.failures[row])",
         "Observations(log.uptime[row] + log.downtime[row], log.failures[row])"),
    ),
    *in_engine(
        "simpy", "relsim.simulation.discrete_event",
        ("shape and scale swapped", "ageing", "mttf", "variates",
         "weibullvariate(duration.scale, duration.shape)",
         "weibullvariate(duration.shape, duration.scale)"),
        ("Erlang mean taken for each stage", "ageing", "mttf", "variates",
         "duration.mean / duration.stages", "duration.mean"),
        ("crew ignored", "crewed", "availability@30", "repairs",
         'env.crews.get(part.component.crew or "")', "None"),
        ("a repaired unit stays down", "repaired", "availability@15", "components",
         "env.down.remove(self.name)", "pass"),
        ("availability for reliability", "crewed", None, "estimators",
         "survived = monitor.first_down > time", "survived = not monitor.down"),
        ("two-way links taken as one-way", "network", "reliability", "structure_function",
         "if not network.directed:", "if False:"),
        ("a recycle loop starts itself", "recycle", "reliability", "structure_function",
         "set() if process.start_up else", "set() if False else"),
        ("slowest transition wins the race", "chain", "mttf", "chains",
         "self.target = min(", "self.target = max("),
    ),
    *in_engine(
        "importance", "relsim.simulation.rare.importance_sampling",
        ("a wearing part taken as exponential", "rare", "unreliability@10", "marginals",
         "return part.life.cumulative(times), part.life.survival(times)",
         "return (q := -np.expm1(-times / part.life.expectation())), 1 - q"),
    ),
    *in_engine(
        "reachability", "petri.exact",
        ("one server for infinitely many", "net", "availability@10", "tables",
         "transition.servers,", "1,"),
        ("inhibitor arc off by one", "net", "states", "tables",
         "3 * MAX_TOKENS) - 1", "3 * MAX_TOKENS)"),
    ),
    *in_engine(
        "petri", "petri.simulation.compiled",
        ("one server for infinitely many", "net", "availability@10", "tables",
         "self._compile(transition.guard), transition.servers",
         "self._compile(transition.guard), 1"),
    ),
    *in_engine(
        "optimiser", "relsim.design.maintenance",
        ("downtime left out of the cycle", "design", None, "age_replacement",
         "np.add(up, down)", "np.add(up, 0)"),
    ),
]
# fmt: on
