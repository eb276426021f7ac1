"""The files of P-graph's solver and of P-Graph Studio."""

import pytest

import relsim
from relsim import design

IN = """\
file_type=PNS_problem_v1
file_name=smelter

measurement_units:
mass_unit=t

defaults:
material_type=raw_material
material_flow_rate_upper_bound=1E+07
operating_unit_fix_cost=7

materials:
metal: product, flow_rate_lower_bound=30
ore: , price=2
scrap: raw_material, price=, flow_rate_lower_bound=90, price=1
slag: intermediate,

operating_units:
smelt: fix_cost=10, proportional_cost=1
remelt:

material_to_operating_unit_flow_rates:
smelt: 2E+00 ore => 3 metal + slag
remelt: scrap => metal

mutually_exlcusive_sets_of_operating_units:
either: smelt, remelt,
"""

PGSX = """\
<?xml version="1.0" encoding="utf-16"?>
<PGraph Type="PNS">
<Default><OperatingUnit><PaybackPeriod>5</PaybackPeriod><FixOperTime>0</FixOperTime></OperatingUnit>
<Edge><FlowRate>2</FlowRate></Edge><Quantity><time_mu>y</time_mu></Quantity></Default>
<Materials>
<Material ID="1" Name="öre" Type="0"><ParameterList>
<Parameter Name="price" Value="3"/><Parameter Name="maxflow" Value="-1"/></ParameterList></Material>
<Material ID="2" Name="metal" Type="2"><ParameterList>
<Parameter Name="reqflow" Value="10"/></ParameterList></Material>
</Materials>
<Edges><Edge ID="4" BeginID="1" EndID="3" Rate="-1"/>
<Edge ID="5" BeginID="3" EndID="2" Rate="5"/></Edges>
<OperatingUnits><OperatingUnit ID="3" Name="smelt"><ParameterList>
<Parameter Name="investcostfix" Value="8000"/><Parameter Name="opercostprop" Value="4"/>
</ParameterList></OperatingUnit></OperatingUnits>
<Periods/><Solutions/>
</PGraph>
"""


def costs(problem):
    solution = design.solve(problem, best=5)
    assert solution.optimal
    return [entry.cost for entry in solution]


def test_the_optima_of_the_public_solver_files(public_data, relsim_cli):
    outcome = relsim_cli("design", public_data / "pgraph" / "two_reactor.in", "-n", 5, "--json")
    assert [round(entry["cost"], 1) for entry in outcome.json["designs"]] == [28666.7, 81000]
    seven = design.load(public_data / "pgraph" / "sevenunit_me.in")
    assert costs(seven)[0] == 1315
    assert costs(seven.replace(exclusions=()))[0] == 1232.75


def test_the_optima_of_the_public_studio_files(public_data):
    # It has no exclusions, and sells its 425 of product at 1.
    assert costs(design.load(public_data / "pgraph" / "sevenunit.pgsx"))[0] == 1232.75 - 425
    with pytest.warns(relsim.ModelWarning, match="rate -3 of an output is read as 3"):
        reactors = design.load(public_data / "pgraph" / "two_reactor.pgsx")
    # Its unit costs are investments, paid back over ten years.
    expected = [(2000 + 400 * 100 / 3) / 10 + 200 * 200 / 3, (1000 + 400 * 100) / 10 + 100 * 400]
    assert costs(reactors) == pytest.approx(expected)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_defaults_empty_entries_and_encodings(tmp_path, encoding):
    file = tmp_path / "problem.txt"
    file.write_text(IN, encoding=encoding, newline="\r\n")
    assert costs(design.load(file)) == [10 + 10 + 2 * 20, 7 + 90]  # scrap's floor binds one only
    file.write_text(PGSX, encoding=encoding, newline="\r\n")
    assert costs(design.load(file)) == [8000 / 5 + 4 * 2 + 3 * 4]


def test_an_investment_is_spread_over_working_hours_where_time_is_in_hours():
    assert costs(design.loads(PGSX.replace(">y<", ">h<"))) == [8000 / 5 / 8000 + 4 * 2 + 3 * 4]


@pytest.mark.parametrize(
    ("text", "old", "new", "line", "message"),
    [
        (IN, "_v1", "_v2", 1, "only PNS_problem_v1"),
        (IN, "price=2", "prise=2", 14, "did you mean 'price'"),
        (IN, "price=2", "price=2,5", 14, "decimal point"),
        (IN, "price=2", "price=nan", 14, "give a number"),
        (IN, "slag: intermediate", "slag: intermediat", 16, "did you mean 'intermediate'"),
        (IN, "slag: intermediate", "ore: intermediate", 16, "already given on line 14"),
        (IN, "fix_cost=10", "fix_cost=-10", 19, "give zero or more"),
        (IN, "+ slag", "+ slug", 23, "no material 'slug'"),
        (IN, "scrap => metal", "scrap -> metal", 24, "write 2 A + B => C"),
        (IN, "scrap => metal", "scrap => metal + ore", 20, "makes the raw material 'ore'"),
        (IN, "remelt,", "remel", 27, "did you mean 'remelt'"),
        (IN, "sets_of", "set_of", 26, "unknown section"),
        (IN, "mutually_exlcusive_sets_of_operating_units", "periods", 26, "unknown section"),
        (IN, "=1E+07", "=5", 15, "give at least the min_flow, 90"),
        (PGSX, '"PNS"', '"TCPNS"', 2, "only PNS is read"),
        (PGSX, "<FixOperTime>0", "<FixOperTime>2", 3, "<FixOperTime> is not supported"),
        (PGSX, ">y<", ">w<", 13, "not over 'w'"),
        (PGSX, '"opercostprop"', '"setuptime"', 14, "parameter 'setuptime' is not supported"),
        (PGSX, 'Value="3"', 'Value="3,5"', 7, "decimal point"),
        (PGSX, 'EndID="2"', 'EndID="9"', 12, "give the ID of a material or a unit"),
        (PGSX, 'EndID="3"', 'EndID="2"', 11, "join a material to a unit"),
        (PGSX, "<Periods/>", '<Periods><Period Name="a"/></Periods>', 16, "several periods"),
        (PGSX, "<Periods/>", "<Tariffs/>", 16, "<Tariffs> in <PGraph> is not supported"),
    ],
    ids=lambda value: "" if len(str(value)) > 60 else None,
)
def test_a_fault_is_refused_with_its_line(text, old, new, line, message):
    with pytest.raises(relsim.ModelError) as caught:
        design.loads(text.replace(old, new))
    assert caught.value.line == line
    assert message in caught.value.message


def test_an_infeasible_file_points_at_the_limit():
    text = IN.replace("price=2", "flow_rate_upper_bound=1").replace(
        "scrap => metal", "ore => metal"
    )
    with pytest.warns(relsim.ModelWarning, match=":15: no unit takes or gives 'scrap'"):
        problem = design.loads(text)
    with pytest.raises(design.InfeasibleError, match=":14: the max_flow 1 of ore cannot be met"):
        design.solve(problem)
