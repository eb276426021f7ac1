"""What `--set` does where a name is in doubt, and that the options in messages can be pasted."""

import re
import shlex

import pytest

import relsim as r
from tests.support.cases import close
from tests.support.open_psa import document, events

pytestmark = pytest.mark.filterwarnings("error::relsim.ModelWarning")

TREE = """<define-event-tree name="T"><define-functional-event name="F"/>
<define-sequence name="damage"/><initial-state><fork functional-event="F"><path state="fails">
<collect-formula><gate name="top"/></collect-formula><sequence name="damage"/></path></fork>
</initial-state></define-event-tree>"""


def plant(initiator="", trip="", more=""):
    """The top event is a trip and a failed pump, which has the probability 0.2."""
    start = f'<define-initiating-event event-tree="T" {initiator}</define-initiating-event>{TREE}'
    return f"""<opsa-mef>{start if initiator else ""}{more}<define-gate name="top"><and>
    <basic-event name="unit trip"/><basic-event name="pump"/></and></define-gate>
    <define-basic-event name="unit trip">{trip}</define-basic-event>
    <define-basic-event name="pump"><float value="0.2"/></define-basic-event></opsa-mef>"""


HALF, NAMING = '<float value="0.5"/>', 'name="I &amp; C"><basic-event name="unit trip"/>'
NAMESAKE = f'<define-parameter name="unit trip">{HALF}</define-parameter>'


@pytest.mark.parametrize(
    "text", [plant('name="unit trip">', HALF), plant(trip=HALF, more=NAMESAKE)], ids=["tree", "own"]
)
def test_a_basic_event_that_yields_to_a_namesake_is_told_of(text):
    with pytest.warns(r.ModelWarning, match="not the probability of the basic event"):
        model = r.loads(text, parameters={"unit trip": 0.25})
    assert model.components["unit trip"].unreliability == 0.5


def test_a_basic_event_follows_its_own_parameter_without_a_warning():
    text = plant(trip='<parameter name="unit trip"/>', more=NAMESAKE)
    (result,) = r.solve(r.loads(text, parameters={"unit trip": 0.25}))
    assert result.value == close(0.05)


@pytest.mark.parametrize(
    ("text", "frequency"),
    [
        (plant(NAMING, '<float value="2.5"/>'), 2.5 * 0.2),
        (plant(NAMING), 0.5 * 0.2),
        (plant('name="I &amp; C">', HALF), 0.5 * 0.5 * 0.2),
        (plant('name="I"><float value="3"/>'), 3 * 0.5 * 0.2),
    ],
    ids=["above 1", "blank initiator", "no frequency", "blank event"],
)
def test_the_advised_options_can_be_pasted(relsim_cli, write, text, frequency):
    command = ["solve", write(text, "plant.xml"), "-m", "sequence_frequency", "--json"]
    advice = "".join(re.findall(r' --set "[^"]+"', relsim_cli(*command).err))
    options = shlex.split(re.sub("PROBABILITY|FREQUENCY|VALUE", "0.5", advice))
    assert list(relsim_cli(*command, *options).values.values()) == close([frequency])


GROUP = f"""<define-CCF-group name="pumps" model="beta-factor"><members>{events("ab")}</members>
<distribution>{HALF}</distribution><factor>{HALF}</factor></define-CCF-group>"""
PRIVATE = f"""<define-fault-tree name="Valve"><define-basic-event name="c" role="private">{HALF}
</define-basic-event></define-fault-tree>"""


@pytest.mark.parametrize(
    ("name", "message"),
    [("a", "group 'pumps'"), ("top", "is a gate"), ("c", "whole path, such as 'Valve.c'")],
)
def test_what_cannot_be_set_is_not_said_to_be_missing(name, message):
    text = f"""<opsa-mef><define-gate name="top"><or>{events("ab")}<event name="Valve.c"/></or>
    </define-gate>{GROUP}{PRIVATE}</opsa-mef>"""
    with pytest.raises(r.ModelError, match=message):
        r.loads(text, parameters={name: 0.1})


def test_a_private_name_used_from_outside_is_given_its_path():
    text = f'<opsa-mef><define-gate name="top">{events("c")}</define-gate>{PRIVATE}</opsa-mef>'
    with pytest.raises(r.ModelError, match=r"write 'Valve\.c'"):
        r.loads(text)


def test_a_scram_project_gives_its_files_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my plant").mkdir()
    (tmp_path / "my plant/project.xml").write_text(
        "<scram><model><file>a.xml</file><file>b.xml</file></model>"
        "<options><limits><mission-time>24</mission-time></limits></options></scram>",
        "utf-8",
    )
    wanted = r'give "my plant.a\.xml" --with "my plant.b\.xml", .* mission time, 24'
    with pytest.raises(r.ModelError, match=wanted):
        r.load("my plant/project.xml")


def test_a_bare_ampersand_is_explained():
    with pytest.raises(r.ModelError, match="write each & as &amp;"):
        r.loads(document(f"<label>I & C</label>{events('a')}", a=0.1))


def test_a_fragment_that_declares_xmi_is_still_open_psa():
    text = plant(trip=HALF).replace("opsa-mef", "define-fault-tree")
    (result,) = r.solve(r.loads(text.replace(">", ' name="F" xmlns:xmi="x">', 1)))
    assert result.value == close(0.1)
