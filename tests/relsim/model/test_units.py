"""A unit after a power or a quotient is read as it was meant, or refused with the remedy."""

import math
import re

import pytest

import petri
import relsim as r

YEAR = 8760
SLOTS = {
    "rate": "{life: {exponential: {rate: 'TEXT'}}}",
    "time": "{life: {deterministic: {value: 'TEXT'}}}",
    "chance": "{unreliability: 'TEXT'}",
}
PARAMETERS = "{lam: 1e-6, n: 3, tau: 2 d, mu: 1/10 d, nu: 1/1000 d}"

pytestmark = pytest.mark.filterwarnings("ignore:.*never used")


def text_of(part="{life: {exponential: {mean: 1}}}", parameters=PARAMETERS, rest=""):
    return f"time_unit: h\nparameters: {parameters}\ncomponents: {{a: {part}}}\nblocks: a\n{rest}"


def read(slot, text, parameters=PARAMETERS, **given):
    model = r.loads(text_of(SLOTS[slot].replace("TEXT", text), parameters), parameters=given)
    part = model.components["a"]
    if slot == "chance":
        return part.unreliability
    return part.life.rate if slot == "rate" else part.life.value


MEANT = [
    ("rate", "5*10**-3/y", 0.005 / YEAR),
    ("rate", "5 * 10 ** -3 per year", 0.005 / YEAR),
    ("rate", "5*10**(-3)/y", 0.005 / YEAR),
    ("rate", "10**3 FIT", 1e-6),
    ("rate", "2*10**\u22121 FPMH", 2e-7),
    ("rate", "3/10**2 y", 0.03 / YEAR),
    ("rate", "(1/2)/y", 0.5 / YEAR),
    ("time", "10**5 h", 1e5),
    ("time", "10**2 y", 100 * YEAR),
    ("time", "1.5*10**-2 y", 0.015 * YEAR),
    ("time", "2**3 d", 192),
    ("time", "(1/2) d", 12),
    ("time", "(1 + 1/2) y", 1.5 * YEAR),
    ("time", "1 y + (1/2) d", YEAR + 12),
    # Where the unit does belong to the last number alone.
    ("rate", "1/1000 h", 1e-3),
    ("rate", "1e0/2 d", 1 / 48),
    ("rate", "n/2 y", 1.5 / YEAR),
    ("rate", "n * 1/2 y", 1.5 / YEAR),
    ("rate", "1e-3 + 1/2 y", 1e-3 + 0.5 / YEAR),
    ("rate", "1/2 y + 200 FIT", 0.5 / YEAR + 2e-7),
    ("rate", "0.001 * 0.002 * 1 d", 48e-6),
    ("time", "1/200 FIT", 5e6),
    ("time", "1/(1/2 d + 1/6 d)", 36),
    ("time", "1 y/2", YEAR / 2),
    ("time", "1/2 * 1 y", YEAR / 2),
    ("time", "1 + 1/2 h", 1.5),
    ("time", "1 d-1", 23),
    ("time", "3/2*10**3 d", 36000),
    ("time", "720 + 1 y", 720 + YEAR),
    ("rate", "1e-6 + 200 FIT", 1.2e-6),
    ("rate", "-log(0.99)/1 y", -math.log(0.99) / YEAR),
    ("time", "sqrt(1 d * 4 d)", 48),
    ("chance", "1e-6 * 1 y / 2", YEAR / 2e6),
    ("chance", "tau/30 d", 1 / 15),
    ("chance", "n/30 d", 3 / 720),
    ("chance", "1 - 8/30 d", 1 - 8 / 720),
    ("chance", "nu/(nu + mu)", 1 / 101),
    ("chance", "nu * n", 3 / 24000),
    ("chance", "1 - 0.9999**1 d", 1 - 0.9999**24),
    ("chance", "1 - exp(-tau/2 y)", -math.expm1(-24 / YEAR)),
]
REFUSED = [
    ("time", "1 + 1/2 y", r"otherwise \(1 \+ 1/2\) y"),
    ("rate", "1 + 1/2 y", r"otherwise \(1 \+ 1/2\) y"),
    ("time", "1 y + 1/2 y", r"1 y \+ 1/\(2 y\) if that is meant, and otherwise 1 y \+ \(1/2\) y"),
    ("time", "1/1000 h", "is a rate; give a time"),
    ("time", "3*1/2 d", "two ways"),
    ("time", "(1/2 d)", "two ways"),
    ("time", "1e3/2 d", "two ways"),
    ("time", "n/2 d", "two ways"),
    ("time", "(n + 1)/2 d", "two ways"),
    ("time", "max(1 d, 1/2 y)", "two ways"),
    ("time", "1.5**2 d", "two ways"),
    ("time", "n**2 d", "two ways"),
    ("time", "2^3 d", r"'2\^3 d' is not a number.*write a power as \*\*"),
    ("time", "5*10**-3/y", "is a rate; give a time"),
    ("time", "2 d**2", "power of a unit"),
    ("rate", "5*10^-3/y", r"write a power as \*\*"),
    ("rate", "10**5 h", "is a time; give a rate"),
    ("rate", "1/2/y", "two ways"),
    ("rate", "n**-2/y", "two ways"),
    ("rate", "1/2 FIT", "is a time; give a rate"),
    ("rate", "1/(1 d + 1/2 d)", "two ways"),
    ("rate", "1e-3 h**-1", "write a rate as 1e-3/h"),
    ("rate", "1e-3 h^-1", "write a rate as 1e-3/h"),
    ("rate", "0.5 y-1", "write a rate as 0.5/y"),
    ("rate", "1/2.5*10**5 h", "only 2.5 is under the bar"),
    ("rate", "3/2*1000 y", "only 2 is under the bar"),
    ("rate", "100 + 200 FIT", "two ways"),
    ("rate", "1e-3 + 2*10**-3/y", "two ways"),
    ("time", "1 + 0.5 y", "two ways"),
    ("time", "n/1 y", "two ways"),
    ("chance", "1 - exp(-tau/2.5*10**5 h)", "only 2.5 is under the bar"),
    ("chance", "lam * 1/2 y", "two ways"),
    ("chance", "1e-6 * 1/2 y", "two ways"),
    ("chance", "200 FIT * 1/2 y", "two ways"),
    ("chance", "1 - exp(-lam * 1/2 y)", "two ways"),
]


@pytest.mark.parametrize(("slot", "text", "value"), MEANT)
def test_it_is_read_as_meant_in_place_and_through_a_parameter_that_is_set(slot, text, value):
    assert read(slot, text) == pytest.approx(value, rel=1e-12)
    through = read(slot, "p", PARAMETERS.replace("{", "{p: 0, "), p=text)
    assert through == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(("slot", "text", "remedy"), REFUSED)
def test_it_is_refused_with_its_line_and_the_remedy(slot, text, remedy):
    with pytest.raises(r.ModelError, match=f"<text>:3: .*{remedy}"):
        read(slot, text)


@pytest.mark.parametrize(("slot", "text", "remedy"), REFUSED)
def test_a_parameter_does_not_hide_it(slot, text, remedy):
    with pytest.raises(r.ModelError):
        read(slot, "p", PARAMETERS.replace("{", "{p: 0, "), p=text)


@pytest.mark.parametrize(
    ("slot", "text", "value"),
    [
        ("time", "1.0 + 1/2 y", 1.5 * YEAR),
        ("time", "2 - 1/4 y", 1.75 * YEAR),
        ("time", "1 1/2 y", 1.5 * YEAR),
        ("time", "1+1/2+1/4 y", 1.75 * YEAR),
        ("time", "1 + 0.5 y", 1.5 * YEAR),
        ("time", "10**3/2 d", 12000),
        ("time", "1 y + 10**3/2 d", YEAR + 12000),
        ("time", "1 y + 1/2 y", 1.5 * YEAR),
        ("time", "12/2/3 d", 48),
        ("time", "2*n/4 y", 1.5 * YEAR),
        ("time", "n + 1/2 y", 3.5 * YEAR),
        ("time", "n**2 d", 216),
        ("time", "max(1 d, 1/2 y)", YEAR / 2),
        ("rate", "100 + 200 FIT", 3e-7),
        ("rate", "1e-3 + 2e-3/y", 3e-3 / YEAR),
        ("rate", "1/2.5*10**5 h", 4e-6),
        ("rate", "3/2*10**3 y", 1.5e-3 / YEAR),
        ("chance", "1 - exp(-lam * 1/2 y)", -math.expm1(-YEAR / 2e6)),
    ],
)
def test_the_remedy_gives_the_value_of_the_whole_expression(slot, text, value):
    with pytest.raises(r.ModelError) as refusal:
        read(slot, text)
    remedy = re.split("write |otherwise |whole sum, ", str(refusal.value))[-1]
    assert read(slot, remedy.partition(" to divide")[0]) == pytest.approx(value, rel=1e-12)


def test_a_sum_that_fits_both_readings_gets_a_warning():
    with pytest.warns(r.ModelWarning, match=r":3: .*otherwise write \(8 \+ 2\) d"):
        assert read("time", "8 + 2 d") == 56


def test_a_fraction_is_followed_through_other_parameters():
    with pytest.raises(r.ModelError, match="in 1/2 y the unit belongs to 2 alone"):
        read("time", "3 * whole", "{half: 1/2 y, whole: 2 * half}")


def test_a_fraction_whose_meaning_no_dimension_shows_gets_a_warning():
    given = "{half: 1/2 y, lam: 1e-6, x: 0.1, months: 6}"
    for text in ("x * half", "1 - exp(-x * half)", "lam * months/12 y"):
        with pytest.warns(r.ModelWarning, match=":3: .*can be read in two ways"):
            read("chance", text, given)


@pytest.mark.parametrize("text", ["lam * T", "1e-6*T/2", "1 - exp(-lam*T)", "10**-6 * T"])
def test_a_number_too_small_for_a_time_shows_that_a_fraction_is_one(text):
    with pytest.raises(r.ModelError, match=r"otherwise \(1/2\) y"):
        read("chance", text, "{T: 1/2 y, lam: 1e-5}")


@pytest.mark.filterwarnings("error:.*two ways")
@pytest.mark.parametrize("text", ["tau*1/50 y", "1/50 y*tau", "2*tau/2/50 y", "lam*tau"])
def test_a_number_too_large_for_a_rate_shows_that_a_fraction_is_one(text):
    found = read("chance", text, "{tau: 720, lam: 1/50 y}")
    assert found == pytest.approx(720 / 50 / YEAR)


def test_the_logarithm_of_a_fraction_of_a_year():
    with pytest.raises(r.ModelError, match=r"otherwise log\(\(1/2\) y\)"):
        r.loads(text_of("{life: {lognormal: {mu: log(1/2 y), sigma: 1}}}"))


def test_times_of_measures():
    model = r.loads(text_of(rest="measures: ['reliability@10**2 d, (1/2) y']"))
    assert [measure.time for measure in model.measures] == [2400, YEAR / 2]
    for time in ("1 y + 1/2 y", "mu", "2 * mu"):
        with pytest.raises(r.ModelError, match="belongs to"):
            model.resolve(f"reliability@{time}")
        with pytest.raises(r.ModelError, match=r":5: .*belongs to"):
            r.loads(text_of(rest=f"measures: [reliability@{time}]"))


def test_claims():
    model = r.loads(text_of(rest="claims: {mttf: 2*10**2 y, hazard@1: 5*10**-3/y}"))
    assert [claim.value for _, claim in model.claims] == pytest.approx([200 * YEAR, 0.005 / YEAR])
    with pytest.raises(r.ModelError, match=r"claim on mttf: .*two ways"):
        r.loads(text_of(rest="claims: {mttf: 1 y + 1/2 y}"))


def test_formulas_in_time():
    def curve(text):
        return r.loads(text_of(f"{{unavailability: '{text}'}}")).components["a"].unavailability

    assert curve("exponential(1/2 y, t)").probability(YEAR) == pytest.approx(-math.expm1(-0.5))
    with pytest.raises(r.ModelError, match="two ways"):
        curve("periodic_test(lam, 1/2 y, 0, t)")


def test_nets():
    def net(rate):
        return petri.loads(
            "time_unit: h\npetri:\n  places: {up: 2}\n  up: up > 0\n"
            f"  transitions: {{fail: {{inputs: up, rate: '{rate}'}}}}"
        )

    (life,) = r.solve(net("up * 5*10**-3/y if up = 2 && !(up < 1) else 1/2 y"), "mttf")
    assert life.value == pytest.approx(102 * YEAR)
    with pytest.raises(r.ModelError, match="two ways"):
        net('"up" * 1/2 FIT')


def test_tables(tmp_path):
    (tmp_path / "m.yaml").write_text("time_unit: h\ncomponents: parts.csv\nblocks: a")
    (tmp_path / "parts.csv").write_text("name,rate,mttr\na,5*10**-3/y,2**3 d")
    part = r.load(tmp_path / "m.yaml").components["a"]
    assert (part.life.rate, part.repair.expectation()) == pytest.approx((0.005 / YEAR, 192))
    (tmp_path / "parts.csv").write_text("name,rate,mttr\na,1e-3,1 + 1/2 d")
    with pytest.raises(r.ModelError, match=r"parts.csv:2: .*two ways"):
        r.load(tmp_path / "m.yaml")


@pytest.mark.parametrize("life", ["mean: 5 Ms", "rate: 5/Ms"])
def test_megaseconds_are_not_taken_for_milliseconds(life):
    text = "time_unit: h\ncomponents: {a: {life: {exponential: {%s}}}}\nblocks: a"
    assert r.loads(text % life.lower()).components["a"].life.expectation() < 1e-5
    with pytest.raises(r.ModelError, match="Ms"):
        r.loads(text % life)
