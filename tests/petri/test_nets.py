"""Petri nets against closed forms, published figures and the same systems written with crews."""

import math

import pytest
from scipy import integrate, stats

import petri
import relsim
import scenarios
import verify
from petri import Net, Place, Transition
from relsim import Deterministic, Erlang, Exponential, Lognormal
from tests.support.cases import close, covers


def exact(net, measure, **options):
    return petri.solve(net, measure, **options)[measure].value


def move(source, target, **timing):
    return Transition(inputs=source, outputs=target, **timing)


def pair(repair, servers):
    transitions = {
        "fail": move("working", "broken", rate=0.01, servers=servers),
        "mend": move("broken", "working", delay=repair),
    }
    return Net(places={"working": 2, "broken": 0}, transitions=transitions, up="working >= 1")


def queue(capacity=None, arrival=1.0, up=None, **service):
    transitions = {
        "come": move((), "line", rate=arrival),
        "go": move("line", (), rate=2, **service),
    }
    return Net(places={"line": Place(0, capacity)}, transitions=transitions, up=up)


@pytest.fixture(params=["petri", "simpy"])
def game(request):
    return request.param


def assert_played(net, truths, game, counts=(20_000, 600)):
    found = petri.simulate(net, list(truths), engine=game, replications=counts[game == "simpy"])
    for result in found:
        assert covers(result, truths[result.measure]), result
        assert result.high - result.low < abs(truths[result.measure]), result
    assert not found.unanswered


@pytest.mark.parametrize(
    ("name", "policy"),
    [
        ("net_repairer", "fifo"),
        ("net_last_failed_first", "preemptive_lifo"),
        ("net_priority", "preemptive"),
    ],
)
def test_jerebs_nets_equal_the_same_systems_with_crews(name, policy):
    def part(life, repair, priority):
        times = {"life": Exponential(rate=life), "repair": Exponential(rate=repair)}
        return relsim.Component(**times, crew="c", priority=priority * (policy == "preemptive"))

    parts = {"a": part(0.01, 0.5, 1), "b": part(0.02, 0.25, 0)}
    system = relsim.Model(relsim.Parallel("a", "b"), parts, crews={"c": relsim.Crew(policy=policy)})
    asked = ["unavailability", "mttf", "residual_mttf", "mut", "mdt", "lifetime_variance"]
    asked += ["reliability@500", "availability@10", "mean_unavailability@100", "hazard@3"]
    net = petri.load(scenarios.path(name))
    for result in relsim.solve(system, asked, engine="markov"):
        assert relsim.solve(net, result.measure)[result.measure].value == close(result.value)


@pytest.mark.parametrize(
    ("repair", "servers", "mttf", "availability"),
    [
        (Deterministic(value=10), 1, 1150.833194, 0.995185870),
        (Deterministic(value=10), "infinite", 625.416597, 0.991243204),
        (Lognormal(mu=2, sigma=0.5), 1, 1359.026479, 0.995715905),
        (Lognormal(mu=2, sigma=0.5), 2, 729.513239, 0.992091171),
    ],
)
def test_two_units_with_a_repair_time_that_ages(repair, servers, mttf, availability):
    net, truths = pair(repair, servers), {"mttf": mttf, "availability": availability}
    assert petri.solve(net, "mttf")["mttf"].value == pytest.approx(mttf, rel=1e-9)
    for result in petri.solve(net, list(truths), engine="phase_type"):
        assert result.kind == "approximate"
        assert covers(result, truths[result.measure])
    for result in petri.simulate(net, list(truths)):
        assert result.precise
        assert covers(result, truths[result.measure])


@pytest.mark.parametrize(
    ("cards", "states", "throughput"),
    [(1, 160, 0.092584635), (2, 4600, 0.1738717), (3, 58400, 0.2330712)],
)
def test_kanban(cards, states, throughput):
    model = petri.load(scenarios.path("net_kanban"), parameters={"cards": cards})
    found = petri.solve(model, ["states", "throughput:enter", "throughput:leave"])
    assert found["states"].value == states
    assert found["throughput:enter"].value == pytest.approx(throughput, abs=5e-8)
    assert found["throughput:leave"].value == close(found["throughput:enter"].value)


def test_a_net_too_large_for_a_tangible_graph_is_warmed_up_by_trial_runs():
    model = petri.load(scenarios.path("net_kanban"), parameters={"cards": 2})
    (result,) = petri.simulate(model, "throughput:enter")
    assert covers(result, 0.1738717)
    assert "trial runs" in result.note


@pytest.mark.parametrize("servers", [1, 3, math.inf])
def test_servers_give_the_birth_death_distribution(servers):
    weights = [math.prod(3 / (2 * min(k, servers)) for k in range(1, n + 1)) for n in range(7)]
    net = queue(6, 3.0, servers=servers)
    assert exact(net, "probability:line == 6") == close(weights[6] / sum(weights))
    assert exact(net, "tokens:line") == close(
        sum(n * w for n, w in enumerate(weights)) / sum(weights)
    )


def test_a_tiny_probability_keeps_its_digits():
    assert exact(queue(30, 2e-3), "probability:line == 30") == close(1e-90 * 0.999)


@pytest.mark.parametrize("way_out", [0.5, 1e-18])
def test_a_loop_of_vanishing_markings_is_left_in_proportion(way_out):
    transitions = {
        "on": move("a", "b", weight=1),
        "back": move("b", "a", weight=1),
        "left": move("a", "x", weight=way_out),
        "right": move("b", "y", weight=3 * way_out),
        "again_x": move("x", "a", rate=1),
        "again_y": move("y", "a", rate=1),
    }
    net = Net(places={"a": 1, "b": 0, "x": 0, "y": 0}, transitions=transitions)
    left = (1 + 3 * way_out) / (4 + 3 * way_out)
    assert exact(net, "probability:x@0") == close(left)
    assert exact(net, "throughput:left") == close(left)
    assert exact(net, "throughput:on") == close(left / way_out)
    assert (exact(net, "states"), exact(net, "vanishing_states")) == (2, 2)


def test_the_higher_priority_fires_and_a_vanishing_marking_is_no_failure(game):
    transitions = {
        "blink": move("on", "off", rate=5),
        "back": move("off", "on", priority=2),
        "never": move("off", "lost", priority=1),
    }
    net = Net(places={"on": 1, "off": 0, "lost": 0}, transitions=transitions, up="on")
    assert exact(net, "reliability@10") == 1
    assert petri.analyse(net).dead_transitions == ("never",)
    (result,) = petri.simulate(net, "reliability@10", engine=game)
    assert (result.value, result.precise) == (1, True)


def interrupted(delay, memory):
    transitions = {
        "work": Transition(inputs="job", inhibitors="off", delay=delay, memory=memory),
        "stop": move("on", "off", rate=1),
        "start": move("off", "on", rate=4),
    }
    return Net(places={"job": 1, "on": 1, "off": 0}, transitions=transitions, up="job")


def test_the_memory_policies_of_an_interrupted_job(game):
    """A job takes 1 + 1/4 times its own length; if restarted, times E[e^D - 1] in place of it."""
    for memory, mean in (("resume", 1.25), ("restart", 1.25 * math.expm1(1))):
        assert_played(interrupted(Deterministic(value=1), memory), {"mttf": mean}, game)
    stages = Erlang(stages=3, mean=1)
    assert exact(interrupted(stages, "resume"), "mttf") == close(1.25)
    assert exact(interrupted(stages, "restart"), "mttf") == close(1.25 * ((4 / 3) ** 3 - 1))


@pytest.mark.parametrize(
    "delay",
    [
        relsim.Weibull(shape=1.7, scale=2),
        Lognormal(mu=0.3, sigma=0.6),
        relsim.Gamma(shape=0.4, scale=3),
        relsim.Gamma(shape=40, scale=0.05),
        Erlang(stages=3, mean=2),
        relsim.Normal(mean=1, sd=2),
        relsim.Lomax(shape=3, scale=2),
        relsim.Uniform(low=0.5, high=2.5),
        relsim.Empirical(samples=[0.5, 1.5, 1.5, 4]),
        relsim.Hyperexponential(weights=[0.2, 0.8], rates=[0.3, 2]),
        relsim.PhaseType(initial=[0.6, 0.4], generator=[[-3, 2], [0.5, -1]]),
    ],
    ids=repr,
)
def test_every_delay_is_drawn_from_its_own_distribution(delay):
    net = Net(places={"a": 1}, transitions={"t": move("a", (), delay=delay)}, up="a")
    truths = {f"reliability@{t}": float(delay.survival(t)) for t in (1.4, 1.8, 2.2)}
    assert_played(net, truths, "petri", (200_000, 0))


def test_a_scipy_delay_is_left_to_simpy():
    net = pair(stats.triang(0.5, 0, 20), 1)
    g, _ = integrate.quad(
        lambda t: math.exp(-0.01 * t) * (10 - abs(t - 10)) / 100, 0, 20, points=[10]
    )
    (result,) = petri.simulate(net, "mttf", replications=400)
    assert result.engine == "simpy"
    assert covers(result, (1 + 1 / (1 - g)) / 0.01)


def test_of_two_delays_that_end_together_the_first_listed_fires(game):
    transitions = {n: move("a", n, delay=Deterministic(value=2)) for n in ("y", "x")}
    net = Net(places={"a": 1, "x": 0, "y": 0}, transitions=transitions)
    found = petri.simulate(
        net, ["tokens:y@2", "tokens:x@5", "tokens:a@1.9"], engine=game, replications=10
    )
    assert [result.value for result in found] == [1, 0, 1]


def test_rewards_of_a_two_state_net(game):
    net = Net(
        places={"on": 1, "off": 0},
        transitions={"fail": move("on", "off", rate=0.5), "mend": move("off", "on", rate=0.75)},
        up="on",
    )
    gain = petri.Reward(rate="10 * on", per_firing={"mend": -2}, per_system_failure=-1)
    model = relsim.Model(
        net, rewards={"gain": gain, "worth": petri.Reward(rate="on", discount=0.1)}
    )
    uptime = 0.6 * 4 + 0.4 * -math.expm1(-5) / 1.25
    truths = {
        "reward_rate:gain": 6 - 2 * 0.3 - 0.3,
        "reward:gain@4": 9.5 * uptime - 1.5 * (4 - uptime),
        "reward:worth": 0.6 / 0.1 + 0.4 / 1.35,
        "firings:fail@4": 0.5 * uptime,
        "mut": 2,
        "mdt": 4 / 3,
        "mtbf": 10 / 3,
        "residual_mttf": 2,
    }
    for result in petri.solve(model, list(truths)):
        assert result.value == close(truths[result.measure])
    assert_played(model, {**truths, "life_quantile:0.5": 2 * math.log(2)}, game, (5000, 500))
    assert_played(model, {"lifetime_variance": 4}, game, (20_000, 4000))


def test_a_net_that_can_die_in_several_ways(game):
    ends = {name: move("a", name, rate=rate) for name, rate in (("x", 1), ("y", 3), ("z", 4))}
    net = Net(places={"a": 1, "x": 0, "y": 0, "z": 0}, transitions=ends, up="not y")
    truths = {"tokens:x": 1 / 8, "availability": 5 / 8, "probability:dead@0.1": -math.expm1(-0.8)}
    for result in petri.solve(net, list(truths)):
        assert result.value == close(truths[result.measure])
    assert_played(net, truths, game, (5000, 1500))


def test_an_unbounded_net_names_its_place_and_can_be_simulated():
    with pytest.raises(
        relsim.UnsupportedError, match=r"unbounded.*'come'.*'line'.*relsim simulate"
    ):
        petri.solve(queue(), "tokens")
    assert_played(queue(), {"tokens:line": 1, "probability:line == 0": 0.5}, "petri", (2000, 0))
    assert exact(queue(up="line < 2"), "mttf") == close(4)


def test_a_queue_that_grows_for_ever_has_no_steady_state():
    with pytest.raises(relsim.UnsupportedError, match="initial transient is too long"):
        petri.simulate(queue(arrival=3), "tokens", max_events=10_000)


@pytest.mark.parametrize(
    "stopper",
    [
        {"come": Transition(outputs="line", inhibitors={"line": 40}, rate=1)},
        {"come": Transition(outputs="line", guard="line < 40", rate=1)},
        {"come": Transition(outputs="line", rate="40 - line")},
        {"come": move((), "line", rate=1), "clear": move({"line": 41}, (), weight=1)},
    ],
)
def test_growth_that_something_stops_is_not_called_unbounded(stopper):
    assert exact(Net(places={"line": 0}, transitions=stopper), "states") == 41


@pytest.mark.parametrize(
    "come",
    [
        move((), "line", guard="line >= 0 and not line < 0", rate="max(2, line - 3)"),
        move((), "line", rate="1 if line < 5 else sqrt(line)"),
    ],
)
def test_growth_that_no_formula_stops_is_proved_at_once(come):
    idle = move("line", (), guard="line < 0", weight=1)
    net = Net(places={"line": 0}, transitions={"come": come, "idle": idle}, up="line != -1")
    for measure in ("states", "mttf"):
        with pytest.raises(relsim.UnsupportedError, match="unbounded"):
            petri.solve(net, measure, max_states=100)


@pytest.mark.parametrize("rate", ["1e6 * (line >= 30)", "1e6 * max(line - 29, 0)"])
def test_a_penalty_that_no_trial_run_meets_is_not_taken_for_zero(rate):
    """The line is geometric with the ratio 1/2, so it is 30 or longer with the chance 2 ** -30."""
    model = relsim.Model(queue(), rewards={"fine": petri.Reward(rate=rate)})
    found = petri.simulate(model, "reward_rate:fine", replications=20)["reward_rate:fine"]
    assert found.high > 1e6 * 2**-29


def test_too_many_markings_names_the_place_that_grows():
    with pytest.raises(relsim.LimitError, match=r"more than 100 markings.*'line'.*simulate"):
        petri.solve(queue(500), "states", max_states=100)
    assert exact(queue(300_000), "states") == 300_001


def test_a_trap_names_its_transitions(game):
    transitions = {
        "fall": move("safe", "a", rate=1),
        "ping": move("a", "b", weight=1),
        "pong": move("b", "a", weight=1),
    }
    net = Net(places={"safe": 1, "a": 0, "b": 0}, transitions=transitions)
    with pytest.raises(relsim.ModelError, match="'ping', 'pong' fire for ever"):
        petri.solve(net, "tokens")
    with pytest.raises(relsim.RelsimError, match=r"'ping', 'pong'.*no time pass"):
        petri.simulate(net, "tokens@5", engine=game)


@pytest.mark.parametrize(
    ("timing", "message"),
    [
        ({"rate": "2.5 - line"}, r"the rate of 'come' is -0.5 in the marking \{line: 3\}"),
        ({"rate": "1 / (2 - line)"}, r"the rate of 'come' has no value in the marking \{line: 2\}"),
        ({"rate": 1, "guard": "log(1 - line) < 5"}, "the guard of 'come' has no value"),
    ],
)
def test_a_formula_that_goes_wrong_is_shown_with_its_marking(timing, message, game):
    for far in (0, 1600):  # which is beyond what the simulators survey
        places = {"line": Place(0, 9), "far": far}
        transitions = {"come": move((), "line", **timing), "tick": move("far", (), rate=1)}
        net = Net(places=places, transitions=transitions)
        with pytest.raises(relsim.ModelError, match=message.replace(r"\}", "")):
            petri.solve(net, "tokens")
        with pytest.raises(relsim.ModelError, match=message.replace(r"\}", "")):
            petri.simulate(net, "tokens@50", engine=game)


def test_a_net_of_hundreds_of_places():
    size = 300
    net = Net(
        places={f"p{i}": 2 * (i == 0) for i in range(size)},
        transitions={f"t{i}": move(f"p{i}", f"p{(i + 1) % size}", rate=1) for i in range(size)},
    )
    found = petri.analyse(net)
    assert (found.states, found.conservative, found.safe) == (size * (size + 1) // 2, True, False)
    assert [str(each)[-10:] for each in petri.place_invariants(net)] == ["+ p299 = 2"]


def test_the_synthesis_of_water():
    burn = move({"hydrogen": 2, "oxygen": 1}, {"water": 2})
    net = Net(places={"hydrogen": 5, "oxygen": 3, "water": 0}, transitions={"burn": burn})
    found = petri.analyse(net)
    assert found.markings(dead=True) == [{"hydrogen": 1, "oxygen": 1, "water": 4}]
    assert (found.states, found.edges, found.conservative) == (3, 2, False)
    assert found.bounds == {"hydrogen": 5, "oxygen": 3, "water": 4}
    texts = [str(each) for each in petri.place_invariants(net)]
    assert texts == ["hydrogen + water = 5", "2 * oxygen + water = 6"]
    assert verify.check(relsim.Model(net), tolerance=0.05).verdict == "agree"
    with pytest.raises(relsim.ModelError, match="untimed"):
        petri.solve(net, "tokens")


def test_verify_gives_a_net_three_engines_and_a_system_the_route_through_its_net():
    def engines(model):
        report = verify.check(model, "mttf", tolerance=0.05)
        assert report.verdict == "agree"
        return {result.engine for result in report}

    assert engines(petri.load(scenarios.path("net_priority"))) == {"reachability", "petri", "simpy"}
    part = relsim.Component(life=Exponential(rate=1), repair=Exponential(rate=2), crew="c")
    system = relsim.Model(
        relsim.Parallel("a", "b"), {"a": part, "b": part}, crews={"c": relsim.Crew()}
    )
    assert engines(system) >= {"markov", "reachability", "compiled", "petri"}


@pytest.mark.parametrize(
    ("measure", "truth"),
    [
        ("unavailability", 5.999999982e-27),
        ("mttf", 1.666666673e26),
        ("probability:working == 1", 6e-18),
    ],
)
def test_rare_failures_of_a_net_are_confirmed(measure, truth):
    transitions = {
        "fail": move("working", "waiting", rate="1e-9 * working"),
        "start": move(["waiting", "crew"], "in_repair", weight=1),
        "mend": move("in_repair", ["working", "crew"], rate=1),
    }
    places = {"working": 3, "waiting": 0, "in_repair": 0, "crew": 1}
    report = verify.check(
        relsim.Model(Net(places=places, transitions=transitions, up="working")), measure
    )
    solved, simulated = report
    assert (report.verdict, simulated.engine) == ("agree", "regenerative")
    assert solved.value == close(truth, 1e-8)


def test_a_translated_fault_tree_keeps_its_claims():
    tree = relsim.FaultTree(
        top="top",
        gates={
            "top": relsim.Xor("vote", relsim.Not("c")),
            "vote": relsim.AtLeast(2, ["a", "b", "c"]),
        },
    )
    parts = dict.fromkeys("abc", relsim.Component(unreliability=0.2))
    net = petri.translate(relsim.Model(tree, parts, claims={"unreliability": "0.840"}))
    assert exact(net, "unreliability@0") == close(0.2 * 0.36 + 0.8 * 0.96)
    assert verify.check(net, tolerance=0.05).verdict == "agree"


@pytest.mark.parametrize(
    ("care", "named"),
    [
        ({"inspection": relsim.Inspection(every=5)}, "inspection"),
        ({"age_kept": 0.5}, "imperfect repair"),
    ],
)
def test_the_translation_declines_by_name(care, named):
    part = relsim.Component(life=Exponential(rate=1), repair=Exponential(rate=2), **care)
    with pytest.raises(relsim.UnsupportedError, match=f"cannot express {named}"):
        petri.translate(relsim.Model(relsim.Series("a"), {"a": part}))


def test_a_net_made_in_snakes():
    from snakes import nets

    made = nets.PetriNet("made")
    for name, count in (("a", 3), ("b", 0), ("key", 1)):
        made.add_place(nets.Place(name, [nets.dot] * count))
    made.add_transition(nets.Transition("t"))
    made.add_input("a", "t", nets.MultiArc([nets.Value(nets.dot)] * 2))
    made.add_input("b", "t", nets.Inhibitor(nets.Value(nets.dot)))
    made.add_input("key", "t", nets.Test(nets.Value(nets.dot)))
    made.add_output("b", "t", nets.Value(nets.dot))
    wanted = Transition(inputs={"a": 2, "key": 1}, outputs=["b", "key"], inhibitors="b")
    assert petri.from_snakes(made).transitions == {"t": wanted}
    made.place("a").add([7])
    with pytest.raises(relsim.UnsupportedError, match="'a' holds coloured tokens"):
        petri.from_snakes(made)


def test_lives_that_tie_at_changing_paces_are_translated():
    parts = {
        name: relsim.Component(life=Deterministic(value=life), repair=Deterministic(value=1))
        for name, life in zip("abc", (2, 6, 3), strict=True)
    }
    model = relsim.Model(relsim.LoadSharing(of=list(parts)), parts)
    asked = [f"mean_availability@{time}" for time in (10, 20, 40)]
    as_net, as_system = (
        run(model, asked, replications=2) for run in (petri.simulate, relsim.simulate)
    )
    for measure in asked:
        assert as_net[measure].value == pytest.approx(as_system[measure].value, rel=1e-12)


def one_then_another(first, second):
    transitions = {"go": move("a", "b", delay=first), "end": move("b", "c", delay=second)}
    return Net(places={"a": 1, "b": 0, "c": 0}, transitions=transitions, up="c == 0")


def test_phases_do_not_blur_a_fixed_delay_that_starts_almost_at_once():
    net = one_then_another(Exponential(rate=100), Deterministic(value=10))
    with pytest.raises(relsim.UnsupportedError, match="'end' is too regular"):
        petri.solve(net, "unreliability@9.9")
    assert exact(net, "mttf") == close(10.01)


def test_what_is_over_for_good_is_zero_in_the_long_run_whatever_its_delay():
    net = one_then_another(Lognormal(mu=0, sigma=0.5), Deterministic(value=10))
    for found in petri.simulate(net, ["throughput:go", "tokens:b", "availability"]):
        assert (found.value, found.note) == (0, "the model allows no other outcome")
