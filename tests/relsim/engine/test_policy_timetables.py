"""Histories with no chance in them, worked out from docs/policies.md.

All times are sums of powers of two, so that events that should coincide do.
"""

import math

import pytest

import relsim as r

NEVER = 1024  # a life that outlasts every timetable


def fixed(value):
    return value if value in (None, "instant") else r.Deterministic(value=value)


def part(life=NEVER, repair=None, **more):
    return r.Component(life=fixed(life), repair=fixed(repair), **more)


def mode(life, repair=None, **more):
    return r.Mode(life=fixed(life), repair=fixed(repair), **more)


def alone(component, **more):
    return r.Model(r.Series("a"), {"a": component}, **more)


def shock(interval, hits):
    return {"shock": r.Shock(interval=fixed(interval), hits=hits)}


def stock(size, lead_time):
    return r.Stock(size=size, lead_time=fixed(lead_time))


def with_crew(structure, parts, **crew):
    """`parts` gives each name its life, its repair time and perhaps its priority."""
    made = {
        name: part(life, repair, crew="crew", priority=sum(priority))
        for name, (life, repair, *priority) in parts.items()
    }
    return r.Model(structure, made, crews={"crew": r.Crew(**crew)})


@pytest.fixture
def expect(simulator):
    def check(model, truths):
        results = r.simulate(model, list(truths), engine=simulator, replications=5)
        found = {measure: results[measure].value for measure in truths}
        assert found == pytest.approx(truths, rel=1e-12, abs=1e-12)

    return check


@pytest.fixture
def outages(expect):
    """Checks that up to `end` the system is down in just these spans, each from start to stop."""

    def check(model, end, *spans):
        times = {end, *(t + d for span in spans for t in span for d in (-1 / 16, 0))}
        truths = {
            f"availability@{t}": float(not any(start <= t < stop for start, stop in spans))
            for t in sorted(times)
            if 0 <= t <= end
        }
        downtime = sum(min(stop, end) - start for start, stop in spans)
        expect(model, {**truths, f"mean_unavailability@{end}": downtime / end})

    return check


@pytest.fixture
def earns(expect):
    def check(model, time, truth, **reward):
        expect(model.replace(rewards={"x": r.Reward(**reward)}), {f"reward:x@{time}": truth})

    return check


@pytest.fixture
def downtimes(expect):
    """Checks how long each part has been down by `time`."""

    def check(model, time, **truths):
        rewards = {name: r.Reward(while_failed={name: 1}) for name in truths}
        expect(model.replace(rewards=rewards), {f"reward:{n}@{time}": t for n, t in truths.items()})

    return check


# Standby and load sharing


@pytest.mark.parametrize(("dormancy", "life"), [(0, 4 + 8), (0.5, 4 + 6), (1, 8)])
def test_a_spare_keeps_the_age_that_it_gained_while_waiting(expect, dormancy, life):
    model = r.Model(r.Standby(["a", "b"], dormancy=dormancy), {"a": part(4), "b": part(8)})
    expect(model, {"mttf": life})


def test_spares_enter_service_in_the_order_of_the_block(expect):
    # c takes over at 2 and b at 3; b lasts until 11, but d fails at 6 with no spare left.
    parts = {"a": part(2), "b": part(8), "c": part(1), "d": part(6)}
    expect(r.Model(r.Standby(["a", "d", "c", "b"], k=2), parts), {"mttf": 6})


def test_a_spare_that_fails_while_waiting_is_passed_over(expect):
    parts = {"a": part(4), "b": part(1), "c": part(8)}
    expect(r.Model(r.Standby(["a", "b", "c"], dormancy=0.5), parts), {"mttf": 4 + 6})


def test_a_member_that_comes_back_waits_unless_a_place_is_empty(outages):
    # a waits from 3 to 6, serves to 8, and is back at 9; b is away from 6 to 14.
    model = r.Model(r.Standby(["a", "b"]), {"a": part(2, 1), "b": part(4, 8)})
    outages(model, 13, (8, 9), (11, 12))


def test_after_a_failed_changeover_the_block_is_short_until_a_member_comes_back(outages):
    block = r.Standby(["a", "b"], switch_reliability=0)
    outages(r.Model(block, {"a": part(2, 1), "b": part()}), 7, (2, 3), (5, 6))


def test_a_switch_that_comes_back_tries_a_changeover_for_each_empty_place(outages):
    parts = {"a": part(2), "b": part(3), "c": part(), "d": part(), "s": part(1, 4)}
    outages(r.Model(r.Standby(list("abcd"), k=2, switch="s"), parts), 8, (2, 5))


def test_a_changeover_needs_the_switch_every_time(outages):
    # The switch is down from 1 to 3 and from 4 to 6, so c serves from 3 and d from 6.
    parts = {"a": part(2), "b": part(5), "c": part(), "d": part(), "s": part(1, 2)}
    outages(r.Model(r.Standby(list("abcd"), k=2, switch="s"), parts), 8, (2, 3), (5, 6))


@pytest.mark.parametrize(("switch", "life"), [("s.stuck", 6), ("s.worn", 2), ("s", 2)])
def test_a_switch_may_be_one_mode(expect, switch, life):
    s = r.Component(modes={"stuck": mode(NEVER), "worn": mode(1)})
    model = r.Model(r.Standby(["a", "b"], switch=switch), {"a": part(2), "b": part(4), "s": s})
    expect(model, {"mttf": life})


def test_fixed_probabilities_serve_as_members_and_switches(expect):
    parts = {"dud": r.Component(reliability=0), "a": part(2), "b": part(4)}
    for chance, life in ((1, 6), (0, 2)):
        parts["s"] = r.Component(reliability=chance)
        expect(r.Model(r.Standby(["dud", "a", "b"], switch="s"), parts), {"mttf": life})


@pytest.mark.parametrize(("exponent", "life"), [(1, 2 + 8 / 2), (2, 2 + 8 / 4)])
def test_a_survivor_ages_faster_under_the_whole_load(expect, exponent, life):
    block = r.LoadSharing(["a", "b"], exponent=exponent)
    expect(r.Model(block, {"a": part(2), "b": part(10)}), {"mttf": life})


def test_the_load_is_shared_again_after_a_repair(outages):
    # b is 2 old at 2, 4 at 3, 6 at 5, and 7 at 5.5; a then carries the load alone.
    model = r.Model(r.LoadSharing(["a", "b"]), {"a": part(2, 1), "b": part(7)})
    outages(model, 8.5, (5.5, 6), (7, 8))


# Modes, imperfect repair and shocks


@pytest.mark.parametrize(
    ("name", "spans"), [("a", [(2, 5), (7, 10)]), ("a.y", [(2, 5), (7, 10)]), ("a.x", [])]
)
def test_the_first_mode_to_come_is_the_failure_and_all_are_drawn_anew(outages, name, spans):
    a = r.Component(modes={"x": mode(3), "y": mode(2, 3)}, repair=fixed(1))
    outages(r.Model(r.Series(name), {"a": a}), 11, *spans)


def test_of_modes_that_tie_the_first_listed_wins(outages):
    outages(alone(r.Component(modes={"y": mode(2, 1), "x": mode(2, 4)})), 4, (2, 3))


def test_a_mode_with_no_repair_takes_no_spare_and_no_repairer(downtimes):
    needs = {"crew": "crew", "stock": "shelf"}
    parts = {"a": r.Component(modes={"x": mode(1), "y": mode(8, 1)}, **needs)}
    parts["b"] = part(2, 1, **needs)
    model = r.Model(
        r.Parallel("a", "b"), parts, crews={"crew": r.Crew()}, stocks={"shelf": stock(1, 64)}
    )
    downtimes(model, 4, a=3, b=1)


def test_the_age_kept_counts_towards_replacement(outages):
    # It is 4 old at the shock and 2 after repair, so it reaches 4.5 at 7.5.
    plan = r.Replacement(age=4.5, duration=fixed(0.25))
    a = r.Component(life=r.Exponential(rate=1e-30), repair=fixed(1), age_kept=0.5, replacement=plan)
    outages(alone(a, shocks=shock(4, ["a"])), 7.875, (4, 5), (7.5, 7.75))


def test_a_shock_passes_over_a_part_that_is_down(outages):
    outages(alone(part(repair=3), shocks=shock(2, ["a"])), 9.5, (2, 5), (6, 9))


@pytest.mark.parametrize(("hits", "spans"), [({"a": 1}, [(4, 5)]), ({"a.y": 1}, [(4, 6)])])
def test_a_shock_brings_the_mode_named_or_else_the_first(outages, hits, spans):
    a = r.Component(modes={"x": mode(NEVER, 1), "y": mode(NEVER, 2)})
    outages(alone(a, shocks=shock(4, hits)), 7, *spans)


def test_a_shock_hits_a_cold_spare_but_not_with_a_chance_of_zero(expect):
    parts = {"a": part(4), "b": part(8), "outside": part()}
    hits = {"a": 0, "b": 1, "outside": 1}
    expect(r.Model(r.Standby(["a", "b"]), parts, shocks=shock(2, hits)), {"mttf": 4})


# Outages


@pytest.mark.parametrize(
    ("suspend", "spans"),
    [(True, [(2, 4), (5, 6), (7, 9)]), (["b"], [(2, 4), (5, 8)]), (["a"], [(2, 4), (6, 8)])],
)
def test_suspended_parts_do_not_age_while_the_system_is_down(outages, suspend, spans):
    parts = {"a": part(2, 2), "b": part(3, 1)}
    outages(r.Model(r.Series("a", "b"), parts, outage=r.Outage(suspend=suspend)), 9, *spans)


def test_a_suspended_part_suffers_no_shock(outages):
    parts = {"a": part(2.5, 1.5), "b": part(repair=4)}
    model = r.Model(r.Series("a", "b"), parts, shocks=shock(3, ["b"]))
    outages(model.replace(outage=r.Outage(suspend=True)), 8, (2.5, 4), (6, 10))


def test_a_renewal_stops_repairs_and_makes_every_part_new(outages, earns):
    parts = {"a": part(2, 2), "b": part(3, "instant")}
    model = r.Model(r.Parallel("a", "b"), parts, outage=r.Outage(renewal=fixed(4)))
    outages(model, 16, (3, 7), (10, 14))
    earns(model, 16, 0, per_repair=1, per_replacement=1)


def test_a_renewal_fills_the_stocks_and_cancels_their_orders(outages):
    # In each round a uses the spare at 1 and waits from 3; b fails at 4. The orders would come at
    # 7 and 9, which is early enough to mend a in the second round.
    parts = {"a": part(1, 1, stock="shelf"), "b": part(4)}
    model = r.Model(
        r.Parallel("a", "b"),
        parts,
        stocks={"shelf": stock(1, 6)},
        outage=r.Outage(renewal=fixed(1)),
    )
    outages(model, 15.5, (4, 5), (9, 10), (14, 15))


def test_calendars_and_shocks_count_from_the_end_of_a_renewal(outages, earns):
    a = part(repair=1, inspection=r.Inspection(every=2))
    model = alone(a, shocks=shock(3, ["a"]), outage=r.Outage(renewal=fixed(1.5)))
    outages(model, 10, (3, 4.5), (7.5, 9))
    earns(model, 10.5, 2, per_inspection=1)  # at 2 and 6.5


def test_a_system_that_starts_down_is_renewed_until_it_works(simulator):
    model = alone(r.Component(reliability=0.5), outage=r.Outage(renewal=fixed(1)))
    (result,) = r.simulate(model, "availability@2", engine=simulator, replications=1000)
    assert result.low <= 7 / 8 <= result.high < 1


# Crews and stocks


@pytest.mark.parametrize(
    ("policy", "priorities", "truths"),
    [
        ("fifo", (0, 0, 0), {"a": 16, "b": 16, "c": 17}),
        ("lifo", (0, 0, 0), {"a": 16, "b": 18, "c": 16}),
        ("priority", (0, 1, 2), {"a": 16, "b": 18, "c": 16}),
        ("priority", (0, 1, 1), {"a": 16, "b": 16, "c": 17}),
    ],
)
def test_a_crew_takes_its_next_job_by_its_policy(downtimes, policy, priorities, truths):
    times = [(32, 16), (33, 1), (34, 2)]
    parts = {n: (*t, p) for n, t, p in zip("abc", times, priorities, strict=True)}
    downtimes(with_crew(r.Series(*"abc"), parts, policy=policy), 60, **truths)


@pytest.mark.parametrize(("interrupted", "a"), [("resume", 4 + 2), ("restart", 1 + 2 + 4)])
@pytest.mark.parametrize(("policy", "priority"), [("preemptive", 1), ("preemptive_lifo", 0)])
def test_an_interrupted_job_resumes_or_restarts(downtimes, policy, priority, interrupted, a):
    parts = {"a": (16, 4), "b": (17, 2, priority)}
    model = with_crew(r.Series("a", "b"), parts, policy=policy, interrupted=interrupted)
    downtimes(model, 30, a=a, b=2)


def test_the_job_that_comes_last_is_the_one_interrupted(downtimes):
    parts = {"a": (16, 4), "b": (17, 4), "c": (18, 1, 1)}
    downtimes(with_crew(r.Series(*"abc"), parts, policy="preemptive", size=2), 30, a=4, b=5, c=1)


def test_a_call_out_holds_the_repairer_for_every_job(downtimes):
    model = with_crew(r.Series("a", "b"), {"a": (16, 1), "b": (17, 1)}, call_out=fixed(2))
    downtimes(model, 30, a=3, b=5)


@pytest.mark.parametrize(
    ("interrupted", "when", "a"),
    [("resume", 17, 9), ("resume", 19, 9), ("restart", 17, 1 + 3 + 6), ("restart", 19, 3 + 3 + 6)],
)
def test_a_job_restarts_from_its_call_out(downtimes, interrupted, when, a):
    crew = {"policy": "preemptive_lifo", "interrupted": interrupted, "call_out": fixed(2)}
    downtimes(with_crew(r.Series("a", "b"), {"a": (16, 4), "b": (when, 1)}, **crew), 30, a=a, b=3)


def test_a_batch_mends_all_at_work_or_in_line(downtimes, earns):
    parts = {"a": (16, 8), "b": (17, 3), "c": (18, 8)}
    model = with_crew(r.Series(*"abc"), parts, size=2, batch=True)
    downtimes(model, 30, a=4, b=3, c=2)
    earns(model, 30, 3, per_repair=1)


@pytest.mark.parametrize(("order", "a", "b"), [("abc", 2, 1), ("bac", 1, 2)])
def test_a_batch_mends_the_job_that_ended_and_then_the_rest_in_order(earns, order, a, b):
    # All are down by 4. At 17 c takes one place, and the first of the others takes the second.
    parts = {"a": (2, 64), "b": (3, 64), "c": (1, 16)}
    model = with_crew(r.Standby(list("cba"), k=2), {n: parts[n] for n in order}, batch=True)
    earns(model, 18, 2, per_failure={"c": 1})
    earns(model, 19.5, a, per_failure={"a": 1})
    earns(model, 20.5, b, per_failure={"b": 1})


def test_a_batch_leaves_a_part_that_waits_for_a_spare(downtimes):
    parts = {"a": part(16, 2, crew="crew"), "b": part(17, 1, crew="crew", stock="shelf")}
    crews, stocks = {"crew": r.Crew(batch=True)}, {"shelf": stock(0, 4)}
    downtimes(r.Model(r.Series("a", "b"), parts, crews=crews, stocks=stocks), 30, a=2, b=5)


def test_a_crew_changes_its_pace_while_the_system_is_down(outages, downtimes):
    # a has 4 of its 6 to go at 18, and so is back at 19. Then b takes 3 at the usual pace.
    parts = {"a": (16, 5), "b": (18, 2)}
    model = with_crew(r.Parallel("a", "b"), parts, pace_while_down=4, call_out=fixed(1))
    outages(model, 30, (18, 19))
    downtimes(model, 30, a=3, b=4)


def test_every_demand_orders_a_spare_and_orders_run_side_by_side(downtimes):
    parts = {n: part(life, 1, stock="shelf") for n, life in (("c", 18), ("b", 17), ("a", 16))}
    model = r.Model(r.Series(*"abc"), parts, stocks={"shelf": stock(1, 8)})
    downtimes(model, 30, a=1, b=25 - 17, c=26 - 18)


def test_a_spare_that_nobody_waits_for_goes_on_the_shelf(outages):
    model = alone(part(4, 1, stock="shelf"), stocks={"shelf": stock(1, 2)})
    outages(model, 16, (4, 5), (9, 10), (14, 15))


def test_a_part_joins_the_line_only_once_it_has_its_spare(downtimes):
    parts = {"a": part(16, 1, crew="crew", stock="shelf"), "b": part(17, 4, crew="crew")}
    crews, stocks = {"crew": r.Crew()}, {"shelf": stock(0, 2)}
    downtimes(r.Model(r.Series("a", "b"), parts, crews=crews, stocks=stocks), 30, a=6, b=4)


def test_an_instant_repair_leaves_a_failure_but_no_down_time(expect, earns):
    model = alone(part(2, "instant"))
    truths = {"availability@2": 1, "reliability@2": 0, "mean_unavailability@8": 0, "mttf": 2}
    expect(model, truths)
    earns(model, 8, 4 * 111, per_system_failure=100, per_failure=10, per_repair=1)


def test_an_instant_repair_still_waits_for_its_crew(downtimes):
    parts = {"a": (16, 4), "b": (17, "instant")}
    downtimes(with_crew(r.Series("a", "b"), parts, call_out=fixed(1)), 30, a=5, b=5)


# Maintenance


@pytest.mark.parametrize(("first", "spans"), [(None, [(3, 9), (12, 17)]), (5, [(3, 6), (9, 14)])])
def test_a_hidden_failure_waits_for_an_inspection(outages, first, spans):
    outages(alone(part(3, 1, inspection=r.Inspection(every=8, first=first))), 16.5, *spans)


def test_an_evident_mode_is_repaired_at_once_and_inspections_go_on(outages, earns):
    a = r.Component(modes={"x": mode(3, 2, evident=True)}, inspection=r.Inspection(every=4))
    outages(alone(a), 12, (3, 5), (8, 10))
    earns(alone(a), 12, 3, per_inspection=1)


def test_a_hidden_failure_brings_a_changeover_at_once(expect):
    parts = {"a": part(2, 1, inspection=r.Inspection(every=16)), "b": part(4)}
    expect(r.Model(r.Standby(["a", "b"]), parts), {"mttf": 6})


def test_replacement_by_age_forestalls_failure(outages, earns):
    model = alone(part(4, replacement=r.Replacement(age=3, duration=fixed(1))))
    outages(model, 9, (3, 4), (7, 8))
    earns(model, 7, 2 * 11, per_replacement=1, per_system_failure=10, per_failure=100)


def test_a_part_that_fails_at_its_age_of_replacement_has_failed(outages):
    outages(alone(part(4, 2, replacement=r.Replacement(age=4))), 9, (4, 6))


def test_the_age_of_replacement_comes_at_the_parts_own_pace(earns):
    parts = {"a": part(), "b": part(replacement=r.Replacement(age=2))}
    earns(r.Model(r.Standby(["a", "b"], dormancy=0.25), parts), 16, 2, per_replacement=1)


@pytest.mark.parametrize("duration", [None, 1])
def test_only_a_replacement_that_takes_time_gives_up_a_place(outages, duration):
    # With a duration, b serves from 2 and fails at 2.5.
    a = part(3, replacement=r.Replacement(age=2, duration=fixed(duration)))
    model = r.Model(r.Standby(["a", "b"]), {"a": a, "b": part(0.5)})
    outages(model, 4.5, *([(2.5, 3)] if duration else []))


@pytest.mark.parametrize("care", [{}, {"repair": 1, "inspection": r.Inspection(every=64)}])
def test_the_calendar_replaces_a_failed_part_and_that_is_no_repair(outages, earns, care):
    model = alone(part(3, replacement=r.Replacement(every=4), **care))
    outages(model, 9, (3, 4), (7, 8))
    earns(model, 9, 2, per_replacement=1, per_repair=10)


def test_the_calendar_passes_over_a_part_in_the_hands_of_others(outages):
    plan = r.Replacement(every=4)
    outages(alone(part(3, 2, replacement=plan)), 7, (3, 5))
    stocks = {"shelf": stock(0, 2)}
    outages(alone(part(3, 1, stock="shelf", replacement=plan), stocks=stocks), 7, (3, 6))
    slow = r.Replacement(every=4, duration=fixed(5))
    outages(alone(part(replacement=slow)), 13, (4, 9), (12, 17))


def test_a_part_being_replaced_is_in_no_mode(outages):
    a = r.Component(modes={"x": mode(3)}, replacement=r.Replacement(every=4, duration=fixed(1)))
    outages(r.Model(r.Series("a"), {"a": a}), 7, (3, 5))
    outages(r.Model(r.Series("a.x"), {"a": a}), 7, (3, 4))


# Events at the same instant


@pytest.mark.parametrize(("order", "life"), [("as", 2 + 4), ("sa", 2)])
def test_lives_end_in_the_order_of_the_components(expect, order, life):
    parts = {**dict.fromkeys(order, part(2)), "b": part(4)}
    expect(r.Model(r.Standby(["a", "b"], switch="s"), parts), {"mttf": life})


@pytest.mark.parametrize(("order", "b", "c"), [("abc", 2, 3), ("cba", 4, 2)])
def test_a_crew_takes_its_next_job_before_the_next_event(downtimes, order, b, c):
    # a's repair ends at 18, just as the urgent c fails; b has been in line since 17.
    parts = {"a": (16, 2), "b": (17, 1), "c": (18, 2, 1)}
    model = with_crew(r.Series(*"abc"), {name: parts[name] for name in order}, policy="priority")
    downtimes(model, 30, b=b, c=c)


def test_a_life_that_is_due_ends_though_its_pace_has_just_changed(expect, earns):
    model = r.Model(r.LoadSharing(["a", "b"]), {"a": part(2), "b": part(2)})
    earns(model, 2, 2, per_failure=1)
    expect(model, {"availability@2": 0})


@pytest.mark.parametrize("interrupted", ["resume", "restart"])
def test_a_repair_that_is_due_ends_though_its_repairer_has_just_left(downtimes, interrupted):
    parts = {"b": (18, 4, 1), "a": (16, 2)}
    model = with_crew(r.Series("a", "b"), parts, policy="preemptive", interrupted=interrupted)
    downtimes(model, 30, a=2, b=4)


def test_failures_come_before_deliveries_and_those_go_by_the_order_of_the_stocks(downtimes):
    needs = {name: {"crew": "crew", "stock": f"for_{name}"} for name in "ab"}
    parts = {name: part(16, 1, **needs[name]) for name in "ab"} | {"c": part(18, 1, crew="crew")}
    stocks = {"for_b": stock(0, 2), "for_a": stock(0, 2)}
    model = r.Model(r.Series(*"abc"), parts, crews={"crew": r.Crew()}, stocks=stocks)
    downtimes(model, 30, c=1, b=4, a=5)


def test_deliveries_come_before_shocks(downtimes):
    parts = {"a": part(repair=1, crew="crew"), "b": part(16, 2, crew="crew", stock="shelf")}
    more = {"crews": {"crew": r.Crew()}, "stocks": {"shelf": stock(0, 2)}}
    downtimes(r.Model(r.Series("a", "b"), parts, shocks=shock(18, ["a"]), **more), 30, a=3, b=4)


def test_shocks_come_in_their_order_and_hit_in_that_of_the_components(downtimes):
    model = with_crew(r.Series(*"abc"), dict.fromkeys("abc", (NEVER, 1)))
    shocks = {"one": shock(16, ["c", "b"])["shock"], "two": shock(16, ["a"])["shock"]}
    downtimes(model.replace(shocks=shocks), 30, b=1, c=2, a=3)


def test_a_shock_hits_a_part_that_was_mended_at_that_instant(outages):
    outages(alone(part(3, 1), shocks=shock(4, ["a"])), 7, (3, 5))


def test_an_inspection_finds_a_failure_of_that_very_instant(outages):
    inspection = r.Inspection(every=4)
    outages(alone(part(4, 1, inspection=inspection)), 7, (4, 5))
    outages(alone(part(repair=1, inspection=inspection), shocks=shock(4, ["a"])), 7, (4, 5))


def test_a_part_is_inspected_before_the_calendar_replaces_it(outages):
    a = part(3, 1, inspection=r.Inspection(every=4), replacement=r.Replacement(every=4))
    outages(alone(a), 7, (3, 5))


@pytest.mark.parametrize(("order", "spans"), [("as", []), ("sa", [(4, 5)])])
def test_the_calendars_go_in_the_order_of_the_components(outages, order, spans):
    replaced = part(replacement=r.Replacement(every=4, duration=fixed(1)))
    parts = {**dict.fromkeys(order, replaced), "b": part()}
    outages(r.Model(r.Standby(["a", "b"], switch="s"), parts), 7, *spans)


def test_inspections_go_in_the_order_of_the_components_and_not_of_the_failures(downtimes):
    care = {"crew": "crew", "inspection": r.Inspection(every=20)}
    parts = {"a": part(18, 1, **care), "b": part(16, 1, **care)}
    downtimes(r.Model(r.Series("a", "b"), parts, crews={"crew": r.Crew()}), 30, a=3, b=6)


def test_the_system_is_judged_only_when_the_instant_is_over(expect):
    model = r.Model(r.Parallel("a", "b"), {"a": part(3), "b": part(2, 1)})
    expect(model.replace(outage=r.Outage(renewal=fixed(1))), {"mttf": 5})
    expect(alone(part(4, replacement=r.Replacement(every=4))), {"reliability@16": 1})


def test_suspension_follows_the_judgement_and_not_the_event(downtimes):
    parts = {"a": part(4, 2), "b": part(repair=1)}
    outage = r.Outage(suspend=True)
    model = r.Model(r.Series("a", "b"), parts, outage=outage)
    downtimes(model.replace(shocks=shock(4, ["b"])), 7, b=1)  # as a fails
    downtimes(model.replace(shocks=shock(6, ["b"])), 7, b=0)  # as a is mended


def test_instant_repairs_end_after_the_system_is_judged(expect):
    model = r.Model(r.Parallel("a", "b"), {"a": part(2, "instant"), "b": part(3, "instant")})
    expect(model, {"mttf": 6, "availability@6": 1})


def test_instant_repairs_end_in_the_order_of_the_components(expect):
    # Both are hit at 4. b is back first and takes the place, so a is a cold spare until 7.
    parts = {"b": part(3, "instant"), "a": part(4.5, "instant")}
    model = r.Model(r.Standby(["a", "b"]), parts, shocks=shock(4, ["a", "b"]))
    rewards = {"x": r.Reward(per_failure={"b": 1})}
    expect(model.replace(rewards=rewards), {"reward:x@6.5": 1, "reward:x@7": 2})


# Rewards, shares and quantiles

CYCLING = alone(part(3, 1))  # down from 3 to 4, from 7 to 8, ...


@pytest.mark.parametrize(
    ("reward", "truth"),
    [
        ({"while_up": 2, "while_down": -1}, 2 * 6 - 1.5),
        ({"while_working": 2, "while_failed": 4}, 2 * 6 + 4 * 1.5),
        ({"per_failure": 1, "per_repair": 10, "per_system_failure": 100}, 212),
        ({"per_failure": 1, "discount": 0.5}, math.exp(-1.5) + math.exp(-3.5)),
        ({"while_up": 1, "discount": 1}, 1 - math.exp(-3) + math.exp(-4) - math.exp(-7)),
    ],
)
def test_a_reward_sums_its_rates_and_amounts(earns, reward, truth):
    earns(CYCLING, 7.5, truth, **reward)


def test_working_parts_earn_only_while_the_system_is_up_and_at_most_so_much(earns):
    model = r.Model(r.KOfN(2, list("abc")), {"a": part(1), "b": part(3), "c": part()})
    earns(model, 8, 5 * 1 + 3 * 2, while_working={"a": 4, "b": 2, "c": 1}, at_most=5)


def test_a_waiting_spare_is_not_down(earns):
    model = r.Model(r.Standby(["a", "b"]), {"a": part(2), "b": part()})
    earns(model, 4, 2 + 4, while_working=1)


@pytest.mark.parametrize(
    ("accumulation", "time", "truth"),
    [
        ("lost", 2.5, 2.5),
        ("lost", 3, 0),
        ("lost", 6, 0),
        ("restarted", 2.5, 2.5),
        ("restarted", 3.5, 0),
        ("restarted", 4, 0),
        ("restarted", 6, 2),
    ],
)
def test_an_outage_wipes_out_a_reward_that_is_not_kept(earns, accumulation, time, truth):
    amounts = {"while_up": 1, "while_down": 8, "per_failure": 16, "per_repair": 32}
    earns(CYCLING, time, truth, accumulation=accumulation, **amounts)


def test_an_outage_of_no_length_wipes_it_out_too(earns):
    model = alone(part(3, "instant"))
    earns(model, 4, 0, while_up=1, accumulation="lost")
    earns(model, 4, 1, while_up=1, per_repair=8, accumulation="restarted")


def test_a_discounted_reward_needs_no_time(simulator):
    model = CYCLING.replace(rewards={"x": r.Reward(per_repair=1, discount=0.25)})
    (result,) = r.simulate(model, "reward:x", engine=simulator, replications=5)
    assert result.value == pytest.approx(1 / math.expm1(1), rel=1e-9)


def test_the_long_run_rate_ignores_discount_and_accumulation(simulator):
    reward = r.Reward(while_down=2, per_repair=6, discount=1, accumulation="lost")
    model = CYCLING.replace(rewards={"x": reward})
    results = r.simulate(model, ["reward_rate:x", "reward_share:x/a"], engine=simulator,
                         replications=5)  # fmt: skip
    assert [result.value for result in results] == pytest.approx([2, 1], rel=0.06)


OVERLAPPING = r.Model(r.Series("a", "b"), {"a": part(4, 2), "b": part(5, 3)})  # down 4 to 8


@pytest.mark.parametrize("outage", [r.Outage(), r.Outage(suspend=["a"])], ids=["plain", "policy"])
def test_an_outage_is_blamed_on_the_part_that_began_it(expect, outage):
    model = OVERLAPPING.replace(outage=outage)
    expect(model, {"downtime_share:a@9": 1, "downtime_share:b@9": 0})
    tied = model.replace(components={"a": part(4, 2), "b": part(4, 1)})
    expect(tied, {"downtime_share:a@7": 0, "downtime_share:b@7": 1})


def test_a_system_that_starts_down_blames_nobody(expect):
    model = r.Model(r.Series("a", "b"), {"a": r.Component(reliability=0), "b": part(1, 1)})
    rewards = {"x": r.Reward(while_down=1, per_system_failure=8)}
    truths = {"downtime_share:a@4": 0, "reward_share:x/a@4": 0, "reward:x@4": 4}
    expect(model.replace(rewards=rewards), truths)


def test_a_parts_share_is_its_own_costs_and_those_of_its_outages(expect):
    reward = r.Reward(
        while_up=1, while_working=1, while_down=2, per_system_failure=4, while_failed=1,
        per_repair={"b": 16}, accumulation="lost",
    )  # fmt: skip
    a, b, nobody = 2 * 4 + 4 + 2, 3 + 16, 5 * 3
    whole = a + b + nobody
    truths = {"reward_share:x/a@9": a / whole, "reward_share:x/b@9": b / whole}
    expect(OVERLAPPING.replace(rewards={"x": reward}), truths)


def test_every_quantile_of_a_timetable_is_its_one_value(expect):
    model = CYCLING.replace(rewards={"x": r.Reward(while_up=2)})
    truths = {"life_quantile:0.5": 3, "downtime_quantile:0.5@9": 2, "reward_quantile:x/0.5@9": 14}
    expect(model, truths)


# Chains in discrete time

ROUND = r.Model(
    r.MarkovChain(
        initial="a", up=["a", "b"], transitions=[("a", "b", 1), ("b", "c", 1), ("c", "a", 1)],
        step=0.5,
    )
)  # fmt: skip


def test_a_discrete_chain_moves_at_the_multiples_of_its_step(outages, expect):
    outages(ROUND, 3.25, (1, 1.5), (2.5, 3))
    expect(ROUND, {"mttf": 1})


def test_a_chain_earns_in_states_and_on_transitions(earns):
    earns(ROUND, 2, 2 * 1 + 4 * 0.5, in_state={"a": 2, "c": 4})
    earns(ROUND, 2, 2 * 1 + 10, per_transition={("a", "b"): 1}, per_system_failure=10)
    earns(ROUND, 2.25, 0.75 + 1, while_up=1, per_transition={("a", "b"): 1, ("c", "a"): 8},
          accumulation="restarted")  # fmt: skip


def test_a_transition_to_the_same_state_is_staying(simulator):
    moves = [("up", "up", 0.5), ("up", "down", 0.25)]
    model = r.Model(r.MarkovChain(initial="up", up=["up"], transitions=moves, step=2))
    results = r.simulate(model, ["mttf", "reliability@5"], engine=simulator, replications=2000)
    for measure, truth in (("mttf", 8), ("reliability@5", 9 / 16)):
        assert results[measure].low <= truth <= results[measure].high < 1.2 * truth
