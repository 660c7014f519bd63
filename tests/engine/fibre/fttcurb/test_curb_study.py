import networkx as nx
import numpy as np
import pandas as pd
import pytest

import engine
from dashboard.exports.report import scenario_report
from dashboard.figures import fttcurb as figures
from engine.fibre.fttcurb.area import Area
from engine.fibre.fttcurb.params import METHODS, FttCurbParams
from engine.fibre.fttcurb.planner import find_plan
from engine.study.progress import Progress
from tests.audits import faults_of
from tests.engine.fibre.test_odd_streets import ODD
from tests.engine.fibre.village import damaged, lines, village
from tests.every_control import idle_controls

CABINET = pd.DataFrame({"id": ["A"], "x": [0.0], "y": [0.0]})
FORK = {
    "streets": lines(
        [(0, 0), (230, 0)], [(230, 0), (270, 0)], [(230, 0), (230, 60)], id=list("abc")
    ),
    "buildings": pd.DataFrame({"x": [150, 270, 230], "y": [20, -20, 80], "homes": [5, 14, 9]}),
    "cabinets": CABINET,
}
BLOCK = {
    "streets": lines(
        [(0, 0), (300, 0)],
        [(300, 0), (300, 100)],
        [(300, 100), (0, 100), (0, 0)],
        id=["south", "east", "rest"],
    ),
    "buildings": pd.DataFrame({"x": [280], "y": [-10], "homes": [10]}),
    "cabinets": CABINET,
}
ONE_NODE_EUR = 500 + 16 * 25


def run(data=None, **values):
    return engine.run("fttcurb", data or village(), **values)


def area_of(data, **values):
    return Area(engine.load("fttcurb", data).network, FttCurbParams(**values))


@pytest.mark.parametrize(("reach_m", "eur"), [(50, 10_950), (100, 7950), (200, 5050), (350, 1300)])
def test_the_forked_tree_from_its_streets(reach_m, eur):
    """Streets and buildings give the splices, and so the optima, of the tree worked by hand."""
    result = run(FORK, reach_m=reach_m, coverage_pct=100, split_cables=True, trench_route="copper")
    assert result.status == "optimal" and result.objective == pytest.approx(eur)


def test_one_block_by_hand():
    """A tree takes the short way, a ring goes round, and so does a tree that is kept out."""
    assert run(BLOCK).objective == pytest.approx(ONE_NODE_EUR + 25 * 280)
    ring = run(BLOCK, topology="ring")
    assert ring.objective == pytest.approx(ONE_NODE_EUR + 25 * 800)
    assert ring.kpis["unprotected_nodes"] == 0
    doubled = run(BLOCK, topology="ring", ring_method="clarke_wright")
    assert doubled.kpis["trench_m"] == pytest.approx(280) and doubled.kpis["unprotected_nodes"] == 1
    east = BLOCK | {
        "streets": pd.concat(
            [BLOCK["streets"], lines([(300, 0), (350, 0)], [(0, 0), (-50, 0)], id=["x", "y"])]
        ),
        "buildings": pd.DataFrame({"x": [310], "y": [50], "homes": [10]}),
    }
    assert run(east, reach_m=20, banned_streets=["south"]).kpis["trench_m"] == pytest.approx(450)
    assert not run(east, reach_m=20, banned_streets=["south"], trench_route="copper").feasible


def test_a_fine_against_a_node():
    """Ten homes are fined until the fines pass the price of the trench."""
    fined = run(BLOCK, coverage_rule="all", fine_eur=699)
    assert fined.objective == pytest.approx(ONE_NODE_EUR + 6990) and fined.kpis["coverage_pct"] == 0
    assert fined.kpis["investment_per_home_eur"] == ONE_NODE_EUR / 10
    assert run(BLOCK, coverage_rule="all", fine_eur=701).kpis["coverage_pct"] == 100


def test_given_ducts_cabinets_and_lengths_count():
    """A duct is cheap, and a building's own cabinet and measured copper beat the nearest."""
    ducted = run(BLOCK | {"ducts": lines([(0, 0), (300, 0)])})
    assert ducted.objective == pytest.approx(ONE_NODE_EUR + 2.5 * 280)
    two = pd.DataFrame({"id": ["A", "B"], "x": [0, 300], "y": [0, 50]})
    assert run(BLOCK | {"cabinets": two}).objective == ONE_NODE_EUR
    for column in ({"cabinet": "A"}, {"copper_m": 250}):
        result = run(BLOCK | {"cabinets": two, "buildings": BLOCK["buildings"].assign(**column)})
        assert result.kpis["trench_m"] == pytest.approx(70)


def test_a_block_of_flats_gets_several_nodes():
    """400 homes at one splice take one manhole, or nine where a node serves 48."""
    flats = BLOCK | {"buildings": BLOCK["buildings"].assign(homes=400)}
    assert list(run(flats).tables["nodes"].ports) == [400]
    nodes = run(flats, capacitated=True).tables["nodes"]
    assert sorted(nodes.homes) == [16] + [48] * 8 and nodes.site.is_unique


def test_many_streets_at_one_junction():
    """Twelve arms are more than one splice takes."""
    tips = [(80 * np.cos(turn), 80 * np.sin(turn)) for turn in np.arange(12) * np.pi / 6]
    buildings = pd.DataFrame(tips, columns=["x", "y"]).assign(homes=4)
    data = {"streets": lines(*([(0, 0), tip] for tip in tips)), "buildings": buildings}
    assert run(data | {"cabinets": CABINET}).objective == 500 + 48 * 25


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("topology", ["star", "tree", "ring"])
def test_tables_agree(topology, method):
    """The bill sums to the cost, each home has a port, and the fibre is as long as priced."""
    result = run(topology=topology, method=method, coverage_rule="all", reach_m=90)
    nodes, fibre, homes = (result.tables[name] for name in ("nodes", "fibre", "homes"))
    assert result.tables["bill"].total_eur.sum() == pytest.approx(result.objective)
    assert nodes.homes.sum() == homes.homes.sum() == village()["buildings"].homes.sum()
    assert (16 * nodes.multiplexers_16 + 48 * nodes.multiplexers_48 == nodes.ports).all()
    assert (nodes.ports >= nodes.homes).all()
    assert 500 * nodes.homes_beyond_reach.sum() == result.kpis["fines_eur"]
    assert (fibre.length * fibre.times_laid).sum() == pytest.approx(result.kpis["trench_m"])
    assert (result.status == "optimal") == (topology == "star" and method == "best")


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_is_the_cheapest(seed):
    """Also against the tree along the copper, which no other method beats there."""
    data = engine.load("fttcurb", village(5, seed, 70))
    costs = run(data, analysis="topologies", reach_m=100).tables["topologies"].cost_eur
    along = run(data, analysis="methods", reach_m=100, trench_route="copper").tables["methods"]
    assert costs[1] == costs.min() <= along.cost_eur[0] + 1e-6
    assert along.cost_eur[0] <= along.cost_eur.min() + 1e-6


def test_protected_nodes_survive_every_cut():
    """Cut each dug street in turn; only nodes on the dead end's spur lose their cabinets."""
    values = {"topology": "ring", "reach_m": 100, "forced_sites": ["E340N0"], "ring_capacity": 2}
    area, result = area_of(village(), **values), run(**values)
    plan = find_plan(area, Progress())
    graph = nx.MultiGraph(area.graph.ends[plan.fibre.edges].tolist())
    graph.add_edges_from([(-1, root) for root in area.roots] * 2)
    graph.remove_edges_from(list(nx.bridges(graph)))
    safe = nx.node_connected_component(graph, -1)
    survives = [node in safe for node in area.node[plan.is_open]]
    assert survives == list(result.tables["nodes"].survives_a_cut) and not all(survives)
    assert result.tables["fibre"].spur.any() and "on spurs" in result.warnings[1]


def test_the_checker_finds_faults():
    """Each way of spoiling a plan is named."""
    result = run(topology="ring", reach_m=100, coverage_pct=95)
    nodes, routes = result.tables["nodes"], result.tables["routes"]
    ring = routes[routes.ring == 1]
    all_small = nodes.multiplexers_16 + 3 * nodes.multiplexers_48
    for words, change in {
        "served once": {"nodes": nodes[:0]},
        "homes_beyond_reach": {"nodes": nodes.assign(homes_beyond_reach=7)},
        "lack ports": {"nodes": nodes.assign(multiplexers_16=0, multiplexers_48=0)},
        "is split": {"nodes": nodes.assign(multiplexers_16=all_small, multiplexers_48=0)},
        "no fibre": {"routes": routes[routes.role != "laid"]},
        "not closed": {"routes": routes.drop(ring.index[-1])},
        "twice": {"routes": pd.concat([routes, ring])},
        "on no ring": {"routes": routes.drop(ring.index)},
    }.items():
        assert words in faults_of(result, village(), **change)
    for words, change in {
        "too few homes": {"coverage_pct": 100},
        "too many nodes": {"ring_capacity": 1},
        "closed street": {"banned_streets": (result.tables["fibre"].street[0],)},
        "size": {"multiplexers": "16"},
        "the bill is": {"port_eur": 26},
    }.items():
        assert words in faults_of(result, village(), change)
    small = run(capacitated=True, node_capacity=60, reach_m=400)
    assert "over its capacity" in faults_of(small, village(), {"node_capacity": 40})


def test_force_and_ban():
    """Each has its price, and a forced site outlasts a change of the splices."""
    exact = {"trench_route": "copper", "reach_m": 120}
    free = run(**exact)
    site = free.tables["nodes"].site.iloc[-1]
    banned = run(**exact, banned_sites=[site])
    assert site not in set(banned.tables["nodes"].site) and banned.objective >= free.objective
    idle = min(set(free.tables["splices"].site) - set(free.tables["nodes"].site))
    for method in METHODS:
        forced = run(**exact, forced_sites=[idle], method=method)
        assert idle in set(forced.tables["nodes"].site) and forced.objective >= free.objective
    assert "forced" in set(run(forced_sites=[idle], splice_spacing_m=70).tables["splices"].state)
    with pytest.raises(engine.InputError, match="No splice lies at or near 'x' and 'E9000N0'"):
        run(forced_sites=["x", "E9000N0"])
    with pytest.raises(engine.InputError, match="no street that is open to fibre"):
        run(FORK, forced_sites=["E230N60"], banned_streets=["a"])
    with pytest.raises(engine.InputError, match="There is no street 'z'"):
        run(FORK, banned_streets=["z"])


def test_limits_out_of_reach():
    """The highest coverage is named and can be planned for; so is the splice that a ban blocks."""
    result = run(reach_m=40)
    highest_pct = int(10 * result.kpis["highest_coverage_pct"]) / 10
    assert result.status == "infeasible" and f"At most {highest_pct:g}%" in result.verdict
    assert run(reach_m=40, coverage_pct=highest_pct).feasible
    assert not run(reach_m=40, coverage_pct=highest_pct + 0.1).feasible
    blocked = run(FORK, multiplexers="16", banned_sites=["E230N0", "E270N0", "E230N60"])
    assert "23 homes must reach the splice E230N0, which is banned" in blocked.verdict
    for values, words in (
        ({"banned_streets": ["a"], "multiplexers": "16"}, "no street that is open"),
        (
            {
                "banned_sites": ["E150N0", "E230N0", "E270N0", "E230N60"],
                "capacitated": True,
                "node_capacity": 25,
            },
            "serve only 25",
        ),
        ({"banned_streets": ["a"], "capacitated": True, "node_capacity": 20}, "serve only 20"),
        ({"banned_sites": ["E0N0", "E150N0"]}, "their cabinet"),
    ):
        result = run(FORK, **values)
        assert result.status == "infeasible" and words in result.verdict


def test_damaged_data_says_what_is_left_out():
    """Streets apart, broken lines and far buildings leave the plan for the rest as it was."""
    result = run(damaged())
    assert result.objective == pytest.approx(run().objective) and result.kpis["homes_left_out"] == 7
    assert "7 of" in " ".join(result.warnings) and "dot" in " ".join(result.warnings)


@pytest.mark.parametrize("topology", ["star", "tree", "ring"])
@pytest.mark.parametrize("case", ODD)
def test_odd_streets_get_a_plan(case, topology):
    """Loops and lone paths give a plan for every home, and a report."""
    result = run(ODD[case], topology=topology)
    assert result.kpis["homes"] == ODD[case]["buildings"].homes.sum()
    assert topology != "ring" or b"Where the money goes" in scenario_report(result, "")


def test_the_eight_scenarios():
    """Each row is the run with its three switches, and has a bar."""
    result = run(analysis="scenarios")
    table = result.tables["scenarios"].set_index("scenario")
    assert list(table.index) == ["AAA", "AAB", "ABA", "ABB", "BAA", "BAB", "BBA", "BBB"]
    assert table.cost_eur["BBA"] == run().objective
    assert (
        table.cost_eur["AAB"]
        == run(coverage_rule="all", capacitated=True, topology="ring").objective
    )
    assert len(figures.options_chart(result).data[0].x) == 8
    some = run(analysis="scenarios", reach_m=40).tables["scenarios"]
    assert list(some.status == "infeasible") == [False] * 4 + [True] * 4


def test_cost_against_reach():
    """Where the target is met the cost falls with reach, and elsewhere the coverage shows."""
    result = run(analysis="reach", trench_route="copper")
    table = result.tables["reach"]
    met = table[table.coverage_pct >= 99]
    assert (met.cost_eur.diff().dropna() <= 1e-6).all() and table.coverage_pct[0] < 99
    assert met.trend_eur_per_home.mean() == pytest.approx(met.cost_per_home_eur.mean())
    assert "cannot be met" in result.verdict and figures.reach_chart(result).data


@pytest.mark.slow
def test_every_control_does_something():
    """Every parameter changes some output, and neither end of its range breaks the study."""
    site = run().tables["nodes"].site.iloc[-1]
    ducts = {"ducts": lines([(0, 0), (300, 0)])}
    settings = [
        {"capacitated": True, "reach_m": 90, "coverage_pct": 90},
        {"topology": "ring", "reach_m": 70, "coverage_pct": 90},
        {"banned_sites": [site]},
        {"forced_sites": ["E300N300"]},
        {"banned_streets": ["row100"], "coverage_pct": 50},
        {"data": engine.load("fttcurb", BLOCK | ducts)},
    ]
    assert idle_controls("fttcurb", village(), {}, settings) == []


def test_jms_says_that_it_ignores_the_target():
    """Or its cost would be read as that of the target."""
    result = run(method="jms", coverage_pct=50)
    assert result.kpis["coverage_pct"] == 100
    assert any("ignores the coverage target" in warning for warning in result.warnings)


def test_nodes_stand_only_at_the_splices_that_the_user_gives():
    """By hand: one node at 140 m reaches all 28 homes with 32 ports."""
    splices = pd.DataFrame({"id": ["S1", "lost"], "x": [140, 9000], "y": [1, 0]})
    result = run(FORK | {"splices": splices}, coverage_pct=100, split_cables=True)
    assert list(result.tables["nodes"].site) == ["E140N0"]
    assert result.kpis["cost_eur"] == pytest.approx(140 * 25 + 500 + 32 * 25)
    assert "lost" in " ".join(result.warnings)
    assert "synthetic" not in " ".join(result.warnings)
    assert run(FORK | {"splices": splices}, reach_m=100).status == "infeasible"
