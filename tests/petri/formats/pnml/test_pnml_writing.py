"""What we write is valid PNML, means the same to PIPE or warns, and earlier files still load."""

import re
import warnings
from xml.etree import ElementTree

import pytest

import petri
import relsim
from petri import Place, Transition
from tests.support.cases import close
from tests.support.paths import DATA

EARLIER = DATA / "dialects" / "first_release"
SOURCES = ["awkward", "untimed", "labelled"]
NAMESPACE = "{http://www.pnml.org/version-2009/grammar/pnml}"

# ISO/IEC 15909-2 for place/transition nets: each element's attributes, and the children that it may
# have once, may repeat and must have.
OBJECTS = {"page", "place", "transition", "arc", "referencePlace", "referenceTransition"}
GRAMMAR = {
    "pnml": (set(), set(), {"net"}, {"net"}),
    "net": ({"id", "type"}, {"name"}, {"page", "toolspecific"}, {"page"}),
    "page": ({"id"}, {"name", "graphics"}, {*OBJECTS, "toolspecific"}, set()),
    "place": ({"id"}, {"name", "graphics", "initialMarking"}, {"toolspecific"}, set()),
    "transition": ({"id"}, {"name", "graphics"}, {"toolspecific"}, set()),
    "arc": ({"id", "source", "target"}, {"name", "inscription"}, {"toolspecific"}, set()),
    "name": (set(), {"text", "graphics"}, {"toolspecific"}, set()),
    "initialMarking": (set(), {"text", "graphics"}, {"toolspecific"}, {"text"}),
    "inscription": (set(), {"text", "graphics"}, {"toolspecific"}, {"text"}),
    "graphics": (set(), {"position", "offset"}, set(), set()),
    "position": ({"x", "y"}, set(), set(), set()),
    "offset": ({"x", "y"}, set(), set(), set()),
    "text": (set(), set(), set(), set()),
}
NUMBERS = {"initialMarking": r"\d+", "inscription": r"[1-9]\d*"}


def grammar_faults(text):
    faults, ids, ends = [], [], []
    waiting = [(ElementTree.fromstring(text), "")]
    for element, parent in waiting:
        tag = element.tag.removeprefix(NAMESPACE)
        tags = [child.tag.removeprefix(NAMESPACE) for child in element]
        bare = (element.text or "") + "".join(child.tail or "" for child in element)
        if tag == element.tag or (bare.strip() and tag != "text"):
            faults.append(f"text or namespace of {tag}")
        if tag == "toolspecific" or tag not in GRAMMAR:
            if element.attrib.keys() != {"tool", "version"}:
                faults.append(tag)
            continue
        attributes, once, repeated, needed = GRAMMAR[tag]
        if tag == "graphics":
            once = needed = {"position" if parent in OBJECTS else "offset"}
        extra = [t for t in tags if t not in repeated and (t not in once or tags.count(t) > 1)]
        if element.attrib.keys() != attributes or extra or needed - set(tags):
            faults.append(f"content of {tag}")
        if tag == "text" and parent in NUMBERS and not re.fullmatch(NUMBERS[parent], bare):
            faults.append(f"value of {parent}")
        ids += [element.get("id")] if "id" in attributes else []
        ends += [element.get("source"), element.get("target")] if tag == "arc" else []
        waiting += [(child, tag) for child in element]
    if len(set(ids)) < len(ids) or set(ends) - set(ids):
        faults.append("ids")
    return faults + [id for id in ids if not re.fullmatch(r"[A-Za-z_][\w.-]*", id, re.ASCII)]


def written(model, form):
    with warnings.catch_warnings(record=True, action="always") as caught:
        text = petri.dumps(model, form)
    return text, [str(warning.message) for warning in caught]


def loaded(text):
    with warnings.catch_warnings(action="ignore"):
        return petri.loads(text)


def earlier(name):
    return (EARLIER / name).read_text(encoding="utf-8")


def as_others_see_it(text):
    return loaded(re.sub("<toolspecific.*</toolspecific>", "", text, flags=re.DOTALL))


ODD = ["net", "page", "a b", "a_b", "A_B", "aB", "1", "泵", "阀", "e\u0301", "x\x00", "<&>", "{0}"]
ODD_NET = petri.Net(
    places={name: Place(1, label=name[::-1]) for name in ODD},
    transitions={
        name: Transition(inputs=name, outputs={"net": 2}, inhibitors={"1": 3}, rate=f"2 * '{name}'")
        for name in ODD
    },
)
MODELS = [
    *(loaded(earlier(f"{name}.yaml")) for name in SOURCES),
    relsim.Model(ODD_NET, name="e\u0301\x07"),
    relsim.Model(petri.Net(places={"alone": 0}, transitions={}), name="Bare"),
]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_what_we_write_keeps_to_the_iso_grammar(model):
    assert grammar_faults(written(model, "pnml")[0]) == []


def test_the_first_release_did_not():
    faults = grammar_faults(earlier("untimed.pnml"))
    assert faults == ["text or namespace of toolspecific", "content of arc", "type"]


@pytest.mark.parametrize("form", ["pnml", "pipe"])
@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_awkward_nets_come_back_whole(model, form):
    assert loaded(written(model, form)[0]) == model


@pytest.mark.parametrize("suffix", ["pnml", "xml"])
@pytest.mark.parametrize("name", SOURCES)
def test_files_of_the_first_release_load_whole(name, suffix):
    assert loaded(earlier(f"{name}.{suffix}")) == loaded(earlier(f"{name}.yaml"))


def test_other_tools_never_see_an_inhibitor_arc_as_an_input():
    text, said = written(MODELS[1], "pnml")
    assert as_others_see_it(text).structure.transitions["take"].inputs == {"free": 2}
    assert "standard PNML has no inhibitor arcs" in said[0]


def assert_pipe_reads_the_rates(text):
    """PIPE 5's grammar, and places that PIPE 5 finds by id and PIPE 4 by name in any case."""
    root = ElementTree.fromstring(text)
    names = {place.get("id"): place.findtext("name/value") for place in root.iter("place")}
    folded = ["".join(name.split()).lower() for name in names.values()]
    for rate in (element.findtext("value") for element in root.iter("rate")):
        for place in re.findall(r"#\((.*?)\)", rate):
            assert re.fullmatch("[A-Za-z][A-Za-z0-9]*", place)
            assert names[place] == place
            assert folded.count(place.lower()) == 1
        rest = re.sub(r"#\(.*?\)|\d+(\.\d+)?", "n", rate.replace(" ", ""))
        while (shorter := re.sub(r"n[-+*/]n|(floor|ceil)?\(n\)", "n", rest)) != rest:
            rest = shorter
        assert rest == "n", rate


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_every_rate_that_we_write_is_one_that_pipe_reads(model):
    assert_pipe_reads_the_rates(written(model, "pipe")[0])


def plant(places=(), **mend):
    return petri.Net(
        places={"up": 7, "down": 0, "crew": 2, **dict(places)},
        transitions={
            "fail": Transition(inputs="up", outputs="down", rate=1),
            "mend": Transition(**{"inputs": "down", "outputs": "up", **mend}),
        },
    )


@pytest.mark.parametrize(
    ("mend", "rate_with"),
    [
        ({"rate": 1e-5}, lambda n: 1e-5),
        ({"rate": "-down * -0.5"}, lambda n: n / 2),
        ({"rate": 0.3, "servers": "infinite"}, lambda n: 0.3 * n),
        ({"rate": 0.3, "servers": 3}, lambda n: 0.3 * min(n, 3)),
        ({"rate": "1 + down", "servers": 2}, lambda n: (1 + n) * min(n, 2)),
        ({"delay": relsim.Exponential(rate=0.25), "pace": "crew"}, lambda n: 0.5),
    ],
)
def test_pipe_gets_the_same_chain_with_no_warning(mend, rate_with):
    text, said = written(plant(**mend), "pipe")
    assert said == []
    assert_pipe_reads_the_rates(text)
    seen = as_others_see_it(text)
    assert seen.structure.transitions["mend"].servers == 1
    weights = [1.0]
    for n in range(1, 8):
        weights.append(weights[-1] / rate_with(n))
    found = petri.solve(seen, "probability:down==0")["probability:down==0"].value
    assert found == close(1 / sum(weights))


def test_servers_count_whole_sets_of_inputs_in_pipe():
    step = Transition(inputs={"a": 2}, rate=1, servers=2)
    text, _ = written(petri.Net(places={"a": 7}, transitions={"t": step}), "pipe")
    mean = petri.solve(as_others_see_it(text), "mttf:dead")["mttf:dead"].value
    assert mean == close(1 / 2 + 1 / 2 + 1)


@pytest.mark.parametrize(
    ("net", "warning"),
    [
        (plant({"on_call": 1}, rate="on_call"), "no underscore.*'on_call' as 'onCall'"),
        (plant({"Crew": 1}, rate="Crew"), "ignores case.*'Crew' as 'Crew2'"),
        (plant(rate=1, inhibitors={"up": 2}), r"every inhibitor arc as 1 \('mend'\)"),
        (plant(rate=1, guard="crew > 0"), "no guards"),
        (plant(rate="min(down, crew)"), "so it gets a rate of 1"),
        (plant(delay=relsim.Deterministic(value=4)), "no general delays"),
        (plant(rate=1, inputs=["down", "crew"], servers=2), "no k servers"),
        (plant(rate=1, inputs=["down", "crew"], servers="infinite"), "PIPE 4 ignores the rate"),
        (plant(weight=0), "weight 0 is still enabled"),
        (plant({"shut": Place(0, 0)}, rate=1), r"capacity of zero as no limit \('shut'\)"),
    ],
)
def test_what_pipe_would_refuse_or_misread_is_said(net, warning):
    text, said = written(net, "pipe")
    assert len(said) == 1
    assert re.search(warning, said[0])
    assert loaded(text).structure == net
