import pandas as pd
import pytest

import engine
from engine.fibre.points.evidence import cases
from tests.audits import faults_of
from tests.engine.fibre.village import damaged, lines, village
from tests.every_control import idle_controls

CHEAP_SITES = {"site_cost_eur": 1500, "feeder_eur_per_m": 2, "module_cost_eur": 300}


def run(data=None, **values):
    return engine.run("ftth-points", data or village(), **CHEAP_SITES | values)


def test_one_street_by_hand():
    """Ten and thirty homes, 400 m apart: one site by the thirty, or two when sites are cheap."""
    data = {
        "streets": lines([(0, 0), (1000, 0)]),
        "buildings": pd.DataFrame({"x": [150, 550], "y": [10, 10], "homes": [10, 30]}),
        "offices": pd.DataFrame({"x": [1000], "y": [0]}),
    }
    assert run(data).kpis["cost_eur"] == pytest.approx(1500 + 300 + 2 * 450 + 0.3 * 10 * 400)
    two = run(data, site_cost_eur=0, feeder="tree", equipment="linear")
    assert two.kpis["cost_eur"] == pytest.approx(2 * 850 + 40 * 300 / 480)
    assert two.status == "optimal" and list(two.tables["points"].site) == ["E150N10", "E550N10"]


@pytest.mark.parametrize("distance", ["streets", "manhattan"])
@pytest.mark.parametrize("feeder", ["star", "tree", "ring"])
def test_tables_agree(feeder, distance):
    """The bill sums to the cost, each home is served once, and routes are as long as priced."""
    result = run(feeder=feeder, distance=distance, module_homes=48)
    points, links = result.tables["points"], result.tables["feeder_links"]
    assert result.tables["bill"].total_eur.sum() == pytest.approx(result.objective)
    assert points.homes.sum() == village()["buildings"].homes.sum()
    assert (48 * points.modules >= points.homes).all()
    assert list(links.length) == pytest.approx(list(links.length_m), abs=0.01)


def test_a_ring_goes_round_the_block_and_up_a_dead_end_and_back():
    """Not out and back along one side of the block. The point on the dead end is named."""
    data = {
        "streets": lines([(0, 0), (400, 0), (400, 300), (0, 300), (0, 0)], [(100, 0), (100, -80)]),
        "offices": pd.DataFrame({"x": [0], "y": [0]}),
    }
    for y, metres, warned in ((0, 1400, False), (-80, 1560, True)):
        home = pd.DataFrame({"x": [100], "y": [y], "homes": [9]})
        result = run(data | {"buildings": home}, feeder="ring")
        assert result.kpis["feeder_m"] == pytest.approx(metres)
        assert result.objective == pytest.approx(1500 + 300 + 2 * metres)
        assert any("One cut can isolate E100N-80" in text for text in result.warnings) == warned


def test_force_and_ban():
    """A ban moves a point at a price, and a forced site outlasts a change of pixel size."""
    free = run()
    site = free.tables["points"].site[0]
    banned = run(banned_sites=[site])
    assert site not in list(banned.tables["points"].site) and banned.objective >= free.objective
    corner = free.tables["pixels"].site[0]
    assert corner in list(run(forced_sites=[corner]).tables["points"].site)
    assert run(forced_sites=[corner], pixel_m=70).tables["points"].forced.sum() == 1
    with pytest.raises(engine.InputError, match="No pixel with homes lies at 'x' and 'E9000N0'"):
        run(forced_sites=["x", "E9000N0"])


def test_limits_out_of_reach():
    """Each limit that no plan can meet is named."""
    every = list(run().tables["pixels"].site)
    for values, words in (
        ({"banned_sites": every}, "Every pixel"),
        ({"max_homes_per_point": 5}, "may serve only 5"),
        ({"max_homes_per_point": 100, "point_count": 1}, "set to 1"),
        ({"point_count": 400}, "to choose from"),
    ):
        result = run(**values)
        assert result.status == "infeasible" and words in result.verdict


def test_damaged_data_says_what_is_left_out():
    """Streets apart, broken lines and far buildings leave the plan for the rest as it was."""
    result = run(damaged())
    assert result.objective == pytest.approx(run().objective)
    assert "7 of" in " ".join(result.warnings) and "dot" in " ".join(result.warnings)


@pytest.mark.slow
def test_analyses():
    """No number of points or method beats the proven plan, and a tree is the cheapest feeder."""
    best = run().objective
    assert run(analysis="counts").tables["counts"].cost_eur.min() == pytest.approx(best)
    assert run(analysis="methods").tables["methods"].cost_eur.min() == pytest.approx(best)
    feeders = run(analysis="feeders").tables["feeders"].set_index("feeder").cost_eur
    assert feeders["tree"] <= feeders.min() + 1e-6


def test_evidence_holds():
    """Each published figure has the standing that is claimed for it."""
    assert all(case.holds for case in cases())


@pytest.mark.slow
def test_every_control_does_something():
    """Every parameter changes some output, and neither end of its range breaks the study."""
    site = run().tables["points"].site[0]
    hard = {
        "data": engine.load("ftth-points", village(7, 1, 90)),
        "pixel_m": 60,
        "module_homes": 48,
    }
    settings = [
        {"fibre_eur_per_m": 1.5, "module_homes": 48},
        {"banned_sites": [site]},
        {"forced_sites": [site]},
        hard | {"method": "local_search", "max_homes_per_point": 70, "restarts": 2},
    ]
    assert idle_controls("ftth-points", village(), CHEAP_SITES, settings) == []


def test_the_checker_finds_faults():
    """A ring with a gap or that doubles back, an overload, and another kind of feeder."""
    result = engine.run("ftth-points", village(), feeder="ring", point_count=1)
    edges = result.tables["feeder_edges"]
    there = edges[edges.link == 0]
    mostly_back = pd.concat([edges, there[:1], there[:1]])
    assert "does not join" in faults_of(result, village(), feeder_edges=edges[1:])
    assert "twice" in faults_of(result, village(), feeder_edges=mostly_back)
    assert "too many homes" in faults_of(result, village(), {"max_homes_per_point": 50})
    assert "wrong shape" in faults_of(result, village(), {"feeder": "star"})
