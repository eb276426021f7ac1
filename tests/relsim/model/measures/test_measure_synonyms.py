"""The field's other words for a measure are taken, and words for other quantities are not."""

import math
import re

import pytest

import relsim as r
import verify
from relsim.model.measures.definitions import MEASURES
from tests.support.cases import close
from tests.support.paths import ROOT

UNIT = """\
time_unit: h
components:
  a: {life: {exponential: {mean: 90}}, repair: {exponential: {mean: 10}}}
blocks: {series: [a]}
"""
WORN = "components: {a: {life: {weibull: {shape: 2, scale: 100}}}}\nblocks: {series: [a]}\n"
DECAY = math.exp(-20 / 9)


@pytest.mark.parametrize(("spelling", "label", "value"), [
    ("steady_state_availability", "availability", 0.9),
    ("Steady-state availability", "availability", 0.9),
    ("asymptotic_availability", "availability", 0.9),
    ("limiting_unavailability", "unavailability", 0.1),
    ("point_availability@20", "availability@20", 0.9 + 0.1 * DECAY),
    ("interval_availability@mission", "mean_availability@20", 0.9 + 0.045 * (1 - DECAY)),
    ("average_unavailability@1200 min", "mean_unavailability@20", 0.1 - 0.045 * (1 - DECAY)),
    ("survival@20", "reliability@20", math.exp(-20 / 90)),
    ("failure_probability@20", "unreliability@20", 1 - math.exp(-20 / 90)),
    ("hazard_rate@20", "hazard@20", 1 / 90),
    ("MTTFF", "mttf", 90),
    ("mean_down_time", "mdt", 10),
    ("mean_up_time", "mut", 90),
    ("mean_time_between_failures", "mtbf", 100),
    ("Fussell-Vesely:a", "fussell_vesely:a", 1),
    ("risk_achievement_worth:a", "raw:a", 10),
])  # fmt: skip
def test_a_synonym_is_solved_and_found_under_either_word(spelling, label, value):
    results = r.solve(r.loads(UNIT).replace(parameters={"mission": 20}), spelling)
    assert [result.measure for result in results] == [label]
    assert results[spelling].value == results[label].value == close(value, 1e-8)
    assert spelling in results


@pytest.mark.parametrize(("word", "share"), [("B10", 0.1), ("b1", 0.01), ("median_life", 0.5)])
def test_a_b_life_is_a_quantile_of_the_life(word, share):
    result = r.simulate(r.loads(WORN), word)[word]
    assert result.low <= 100 * math.sqrt(-math.log(1 - share)) <= result.high


def test_synonyms_are_taken_in_files_claims_and_options(relsim_cli, write):
    claims = "claims: {steady_state_availability: 90%, mean_down_time: 600 min}\n"
    file = write(UNIT + "measures: [mean_time_to_failure]\n" + claims)
    engines = "--engine", "markov", "--engine", "compiled", "--tolerance", "0.05"
    checks = relsim_cli("verify", file, *engines, "--json").json["checks"]
    assert {check["verdict"] for check in checks} == {"agree"}
    assert [c["measure"] for c in checks if c["subject"] == "claim"] == ["availability", "mdt"]
    (result,) = relsim_cli("solve", file, "-m", "mttff", "--json").json["results"]
    assert (result["measure"], result["value"]) == ("mttf", close(90))


def test_a_fit_to_life_data_takes_them_too():
    fit = r.fit([100, 200, 600], "exponential", measures=["mean_life", "survival@300"]).best
    assert list(fit.measures) == ["mttf", "reliability@300"]
    assert fit["mean_time_to_failure"].value == close(300, 1e-6)
    assert fit["median_life"].value == close(300 * math.log(2), 1e-6)


def test_a_measure_that_is_asked_for_under_two_words_is_computed_once():
    results = r.solve(r.loads(UNIT), ["mttf", "mttff"])
    assert len(results) == 1
    assert results[r.Measure("mttff")].value == close(90)


def test_claims_under_two_words_are_both_judged_and_neither_is_lost_in_saving():
    model = r.loads(UNIT + "claims: {mttf: 90, mttff: 80}")
    report = verify.check(model, engines=["markov", "reachability"])
    assert [check.verdict for check in report.checks if check.claimed] == ["agree", "disagree"]
    with pytest.raises(r.UnsupportedError, match="two claims"):
        r.dumps(model)


@pytest.mark.parametrize(("text", "spelling", "message"), [
    (UNIT, "steady_state_availability@100", "takes no time.* or ask for availability"),
    (UNIT, "point_availability", "point_availability needs a time"),
    (UNIT, "average_availability", "needs a time"),
    (UNIT, "survival", "needs a time in this model"),
    (UNIT, "b10:0.2", "remove ':0.2'"),
    (WORN, "top_event_probability", "may mean unreliability@t"),
])  # fmt: skip
def test_a_synonym_keeps_its_own_time_rule(text, spelling, message):
    with pytest.raises(r.ModelError, match=message):
        r.loads(text).resolve(spelling)


def test_a_result_is_not_found_under_a_word_that_would_not_ask_for_it():
    results = r.solve(r.loads(UNIT), ["availability", "availability@20", "mttf"])
    for spelling in ("point_availability", "steady_state_availability@20", "mttr", "mdt"):
        assert spelling not in results
    with pytest.raises(r.ModelError, match="mean down time"):
        results["mttr"]
    with pytest.raises(r.ModelError, match="mdt was not asked for; there are results for mttf"):
        results["mean_down_time"]


def test_a_function_for_a_synonym_is_asked_only_what_that_word_covers():
    verify.register(lambda model, measure: 0.9, name="limit", measures="limiting_availability")
    try:
        asked = ["availability", "availability@20"]
        report = verify.check(r.loads(UNIT), asked, engines=["limit", "markov"])
    finally:
        verify.unregister("limit")
    assert [check.verdict for check in report.checks] == ["agree", "unchecked"]


@pytest.mark.parametrize(("word", "candidates"), [
    ("mttr", ["mdt"]),
    ("MTTR", ["mdt"]),
    ("mean_repair_time", ["mdt"]),
    ("mean time between maintenance", ["per_replacement"]),
    ("annual_downtime", ["mean_unavailability@t"]),
    ("top_event_frequency", ["failure_frequency"]),
    ("failure_rate", ["hazard@t", "failure_frequency", "mttf"]),
    ("rocof@100", ["failure_frequency"]),
    ("pfd", ["unavailability@t", "mean_unavailability@t"]),
    ("pfd_avg@8760", ["mean_unavailability@t"]),
    ("pfh", ["failure_frequency"]),
    ("uptime", ["availability", "mut"]),
    ("rrf", ["rrw is another quantity"]),
    ("production_availability", ["reward_rate"]),
    ("shortfall", ["reward_rate"]),
    ("b15", ["life_quantile:0.15"]),
    ("failure_rates", ["nor is 'failure_rate'", "hazard@t"]),
])  # fmt: skip
def test_an_ambiguous_word_is_refused_with_what_it_may_mean(word, candidates):
    with pytest.raises(r.ModelError, match="is not a measure") as refusal:
        r.loads(UNIT).resolve(word)
    assert "did you mean" not in str(refusal.value)
    assert [each for each in candidates if each not in str(refusal.value)] == []


@pytest.mark.parametrize(("word", "advice"), [
    ("availabilty", "did you mean 'availability'? That is the probability of being up"),
    ("mtff", "That is mttf, the mean time to the first system failure"),
    ("steady_availability", "'steady_state_availability'? That is availability with no time"),
])  # fmt: skip
def test_a_spelling_suggestion_says_what_the_suggested_word_means(word, advice):
    with pytest.raises(r.ModelError, match=re.escape(advice)):
        r.Measure(word)


def test_no_word_is_both_taken_and_refused():
    assert MEASURES.words.keys() & MEASURES.ambiguous.keys() == set()


def rows(heading):
    page = (ROOT / "docs" / "measures.md").read_text(encoding="utf-8")
    section = page.partition(f"\n{heading}\n")[2].partition("\n#")[0]
    return [line for line in section.splitlines() if line.startswith("| `")]


def test_the_manual_lists_every_measure_with_its_time_rule_unit_and_synonyms():
    times = {"never": "no", "required": "yes", "optional": "optional"}
    marks = {"never": "no time", "required": "at t"}

    def synonym(word, found):
        if found.time != found.definition.time:
            return f"`{word}` ({marks.get(found.time, 'time if needed')})"
        return f"`{word}` (:{found.item})" if found.item else f"`{word}`"

    table = [
        f"| `{name}` | {times.get(each.time, 'if needed')} | {each.unit} | {each.meaning} | "
        + ", ".join(
            synonym(word, found)
            for word, found in MEASURES.words.items()
            if found.definition is each and word != name
        )
        + " |"
        for name, each in MEASURES.definitions.items()
    ]
    assert rows("## All measures and their synonyms") == table, "\n".join(["", *table])


def test_the_manual_lists_every_word_that_is_refused():
    cells = (row.split("|")[1] for row in rows("### Words that are refused"))
    assert set(re.findall(r"`(\w+)`", " ".join(cells))) == set(MEASURES.ambiguous)
