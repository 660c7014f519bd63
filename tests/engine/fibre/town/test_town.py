import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from dashboard.exports.report import scenario_report
from dashboard.figures import ftth_town as figures
from dashboard.figures import markup
from engine.fibre.town.params import TownParams
from engine.study.words import money
from tests.audits import faults_of
from tests.engine.fibre.town.brute_force import best_npv_eur
from tests.engine.fibre.village import damaged, lines, village
from tests.every_control import idle_controls
from tests.paths import FIXTURES

# Five streets and eight buildings. The expected figures come from an independent brute force.
EXAMPLE = FIXTURES / "ftth-town"
SMALL = {"split": 16, "point_homes": 32, "office_eur": 5000}
ONE_CABLE = [{"fibres": 288, "cable_eur_per_m": 3}]


def run(data=EXAMPLE, **values):
    return engine.run("ftth-town", data, **(SMALL | values))


def street(length_m, xs, homes, **columns):
    return {
        "streets": lines([(0, 0), (length_m, 0)], **columns),
        "buildings": pd.DataFrame({"x": xs, "y": 10, "homes": homes}),
        "offices": pd.DataFrame({"x": [0], "y": [0]}),
    }


def billed(result, words):
    bill = result.tables["bill"]
    return bill.total_eur[bill.item.str.contains(words)].sum()


@pytest.mark.parametrize(
    ("values", "figures", "items"),
    [
        (
            {},
            (43, 35_890, 834.65, 2231.22, 8847.93, 6.43, 41_252.83, 41.66),
            (17_400, 1250, 480, 1000, 6000, 5000, 240, 3600, 920),
        ),
        (
            {"goal": "coverage", "coverage_pct": 100},
            (55, 71_050, 1291.82, 3258.67, -20_410.51, 3.03, 80_689.68, 65.45),
            (47_500, 2250, 1080, 2920, 6000, 5000, 320, 4800, 1180),
        ),
    ],
)
def test_the_worked_example_to_the_cent(values, figures, items):
    """The best plan, and that for all homes."""
    result = run(**values)
    names = (
        "homes_passed passing_eur cost_per_home_passed_eur cost_per_home_connected_eur npv_eur "
        "irr_pct peak_funding_eur break_even_take_up_pct"
    )
    assert [result.kpis[name] for name in names.split()] == pytest.approx(figures, abs=0.005)
    words = (
        "Trench",
        "Street",
        "Feeder",
        "Distrib",
        "Points",
        "Offices",
        "Splitt",
        "ports",
        "Splices",
    )
    assert [billed(result, one) for one in words] == pytest.approx(items)
    assert result.kpis["subsidy_gap_eur"] == pytest.approx(29_258.44, abs=0.005)
    assert result.kpis.get("payback_years") == (None if values else 23)
    assert result.kpis["worst_loss_db"] == pytest.approx(16.424 if values else 16.248)


def test_the_worked_examples_buildings_and_years():
    """Values, trench shares, and the order under a budget."""
    buildings = run(goal="coverage", coverage_pct=100).tables["buildings"]
    values = [18_980.05, 681.31, 1495.44, 29_098.30, 8884.93, 486.48, 291.65, 1643.46]
    shares = [1037.04, 218.76, 588.88, 11_790.44, 13_030.15, 4250, 3944.91, 14_889.83]
    assert list(buildings.value_eur) == pytest.approx(values, abs=0.005)
    assert list(buildings.trench_share_eur) == pytest.approx(shares, abs=0.005)
    assert "".join(buildings.id[buildings.pays]) == "ABCD"
    spread = run(budget_eur_per_year=25_000)
    assert spread.tables["zones"][["year", "cost_eur"]].values.tolist() == [
        [0, 13_270],
        [1, 22_620],
    ]
    assert spread.kpis["npv_eur"] == pytest.approx(8601.36, abs=0.005)


def tiny_town(seed, loop):
    random = np.random.default_rng(seed)
    ways = [[(0, 0), (100, 0)], [(100, 0), (100, 80)], [(100, 0), (190, 0)]]
    ways += [[(0, 0), (0, 80), (100, 80)]] if loop else []
    spots = random.permutation([(50, -8), (108, 40), (190, -8), (108, 80)])[:3]
    return {
        "streets": lines(
            *ways, road_class=random.choice(["path", "main", "residential"], len(ways))
        ),
        "buildings": pd.DataFrame(spots, columns=["x", "y"]).assign(
            homes=random.integers(1, 45, 3)
        ),
        "offices": pd.DataFrame({"x": [0], "y": [0]}),
    }


@pytest.mark.parametrize("seed", range(6))
def test_on_a_tree_with_one_cable_it_equals_brute_force(seed):
    """Large buildings included."""
    data = engine.load("ftth-town", tiny_town(seed, loop=False))
    best = best_npv_eur(data.network, TownParams(**SMALL, cables=ONE_CABLE))
    assert run(data, cables=ONE_CABLE).objective == pytest.approx(best, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("share_pct", [None, 70])
def test_brute_force_lies_between_the_plan_and_its_bound(seed, share_pct):
    """With a loop and the whole catalogue, for the best value and for a target."""
    data = engine.load("ftth-town", tiny_town(seed, loop=True))
    goal = {"goal": "coverage", "coverage_pct": share_pct} if share_pct else {}
    result = run(data, revenue_eur_per_month=15, **goal)
    least = (share_pct or 0) / 100 * result.kpis["homes"]
    best = best_npv_eur(data.network, TownParams(**SMALL, revenue_eur_per_month=15), least)
    assert result.objective - 1e-6 <= best <= result.bound + 1e-6


@settings(max_examples=15)
@given(
    st.integers(0, 99),
    st.fixed_dictionaries(
        {
            "goal": st.sampled_from(["value", "coverage", "cost_cap"]),
            "technology": st.sampled_from(["xgs_n1", "p2p"]),
            "point_homes": st.sampled_from([4, 32, 96]),
            "budget_eur_per_year": st.sampled_from([None, 30_000]),
            "revenue_eur_per_month": st.sampled_from([22, 40]),
        }
    ),
)
def test_invariants(seed, values):
    """Beyond what the checker holds: the forest, the sums, the years and the break-evens."""
    result = run(village(seed=seed), **values)
    kpis, trenches, cash = result.kpis, result.tables["trenches"], result.tables["cash"]
    assert cash.discounted_total_eur.iloc[-1] == pytest.approx(kpis["npv_eur"], abs=1e-6)
    assert result.tables["zones"].cost_eur.sum() == pytest.approx(kpis["passing_eur"])
    assert result.tables["zones"].npv_eur.sum() == pytest.approx(kpis["npv_eur"])
    assert kpis["subsidy_gap_eur"] >= 0
    if not kpis["homes_passed"]:
        return
    assert nx.is_arborescence(nx.from_pandas_edgelist(trenches, "from", "to", None, nx.DiGraph))
    assert (trenches.feeder_cable >= 1.1 * trenches.feeder_fibres - 1e-9).all()
    assert (trenches.distribution_cable >= 1.1 * trenches.distribution_fibres - 1e-9).all()
    assert not (trenches["from"].map(trenches.set_index("to").year) > trenches.year).any()
    for row in result.tables["buildings"].dropna(subset="zone").itertuples():
        assert row.trench_share_eur <= figures.way_to_office(result, row.id).civil_eur.sum() + 1e-6
    if "irr_pct" in kpis:
        at_irr = cash.cash_eur @ (1 + kpis["irr_pct"] / 100) ** -cash.year
        assert at_irr == pytest.approx(0, abs=1e-6 * kpis["passing_eur"])


def test_the_npv_is_zero_at_the_break_even_take_up():
    """With all homes passed, so that the design stays."""
    everyone = {"goal": "coverage", "coverage_pct": 100}
    take_up_pct = run(**everyone).kpis["break_even_take_up_pct"]
    assert run(**everyone, take_up_pct=take_up_pct).objective == pytest.approx(0, abs=1e-3)


def test_on_one_street_a_higher_cap_passes_no_fewer_and_money_scales():
    """There is only one tree, so rerouting cannot disturb either."""
    data = street(900, [50, 120, 300, 600, 880], [30, 4, 12, 6, 2])
    caps = [run(data, goal="cost_cap", cap_eur_per_home=cap) for cap in (100, 900, 3000, 2e4)]
    passed = [one.kpis["homes_passed"] for one in caps]
    assert passed == sorted(passed) and (passed[0], passed[-1]) == (0, 54)
    assert caps[1].bound is None
    prices = {name: value for name, value in run(data).params.items() if "_eur" in name and value}
    cables = [
        {k: 2 * v if "eur" in k else v for k, v in dict(c).items()} for c in TownParams().cables
    ]
    doubled = run(data, cables=cables, **{name: 2 * value for name, value in prices.items()})
    assert doubled.objective == pytest.approx(2 * run(data).objective)


def test_only_the_users_own_ducts_count_and_no_road_works():
    """The example's main road has a synthetic duct, which is not used."""
    data = street(200, [150], [40], road_class="main")
    works = pd.DataFrame({"street": ["1"], "year": [1]})
    assert billed(run(data), "Trench in asphalt") == 15_000
    assert run(data | {"road_works": works}).kpis == run(data).kpis
    ducted = run(data | {"ducts": lines([(0, 0), (100, 0)])})
    assert (billed(ducted, "Existing duct"), billed(ducted, "Trench")) == (500, 5000)


def test_surfaces_change_within_a_section_and_barriers_are_crossed_once():
    """By hand: 30 m soft and 120 m paving; two tracks are one bore, and a river has its price."""
    data = street(200, [150], [90]) | {
        "streets": lines([(0, 0), (30, 0)], [(30, 0), (200, 0)], surface=["grass", None]),
        "barriers": lines(
            *([(x, -9), (x, 9)] for x in (50, 55, 120, 180)), cost_eur=[None, None, 700, 1e6]
        ),
    }
    result = run(data)
    assert billed(result, "Trench") == pytest.approx(30 * 35 + 120 * 65)
    assert billed(result, "Barrier") == 10_700


def test_a_pedestrian_zone_is_paved_and_estimated_homes_are_flagged():
    """Other paths are soft ground."""
    zone, path = (street(200, [150], [90], road_class=kind) for kind in ("pedestrian", "footway"))
    assert (billed(run(zone), "paving"), billed(run(path), "soft")) == (150 * 65, 150 * 35)
    unknown = zone | {"buildings": zone["buildings"].drop(columns="homes")}
    assert "estimated" in " ".join(run(unknown).warnings)
    assert not run(zone).warnings


def test_a_drop_runs_to_the_wall_and_the_datas_cables_replace_the_parameters():
    """The building's centre is 25 m from the street."""
    block = pd.DataFrame(
        {"geometry": ["POLYGON ((90 5, 110 5, 110 45, 90 45, 90 5))"], "homes": 30}
    )
    cables = pd.DataFrame({"fibres": [1], "cable_eur_per_m": [0.5]})
    result = run(street(200, [0], [0]) | {"buildings": block, "cables": cables})
    assert result.tables["drops"].cost_eur.item() == 900 + 5 * 45
    assert billed(result, "cable") == pytest.approx(3 * 0.5 * 100)  # two fibres and a spare


def test_a_planner_forces_bans_and_moves_the_office():
    """An unknown building is named."""
    passed = run(forced_buildings=["H"], banned_buildings=["B"]).tables["buildings"].set_index("id")
    assert (passed.left_out["H"], passed.left_out["B"]) == ("", "banned")
    moved = run(office_at=["D"]).tables
    assert moved["buildings"].set_index("id").route_m["D"] == 0
    assert list(moved["offices"].id) == ["Office at D"]
    with pytest.raises(engine.InputError, match="no building 'Z'"):
        run(forced_buildings=["Z"])


def test_a_second_office_is_used_only_if_it_pays():
    """It saves 1 km of trench."""
    data = street(1000, [10, 990], [90, 90]) | {"offices": pd.DataFrame({"x": [0, 1000], "y": 0})}
    assert run(data).tables["offices"].used.sum() == 2
    assert run(data, office_eur=80_000, revenue_eur_per_month=40).tables["offices"].used.sum() == 1


def test_routes_are_shortened_to_stay_within_reach():
    """The cheapest tree is a snake, on which the last homes lie too far for 0.7 km of reach."""
    data = village(size=4, houses=120)
    tight = run(data, goal="coverage", coverage_pct=100, margin_db=12.62)
    plain = run(data, goal="coverage", coverage_pct=100, margin_db=12.62, method="shortest_paths")
    assert tight.tables["buildings"].route_m.max() <= 700
    assert tight.kpis["passing_eur"] < plain.kpis["passing_eur"]


def test_hard_cases_get_a_result_or_say_what_to_change():
    """No office, a village apart, nothing that pays, homes beyond reach, and no cables."""
    no_office = {name: table for name, table in village().items() if name != "offices"}
    assert "No office is given" in " ".join(run(no_office).warnings)
    assert "Draw the streets that lead there" in " ".join(run(damaged()).warnings)
    nothing = run(revenue_eur_per_month=5)
    assert (nothing.status, nothing.objective) == ("optimal", 0)
    assert "needs a subsidy" in nothing.verdict and scenario_report(nothing, "")
    far = street(30_000, [100, 25_000], [50, 50])
    refused = run(far, goal="coverage")
    assert refused.status == "infeasible" and refused.kpis["highest_coverage_pct"] == 50
    assert "lower split" in refused.verdict
    assert list(run(far).tables["buildings"].left_out) == ["", "beyond_reach"]
    assert "no light" in run(margin_db=20).verdict
    with pytest.raises(engine.InputError, match="at least one size"):
        run(cables=[])


def test_hybrid_by_hand():
    """Twenty homes at the end of a street, with cabinet and node at their door, over 3 years."""
    data = street(100, [100], [20]) | {"cabinets": pd.DataFrame({"x": [100], "y": [0]})}
    flat = {"discount_pct": 0, "upkeep_pct": 0, "ramp_years": 1, "take_up_pct": 100}
    result = run(data, analysis="hybrid", years=3, hybrid_years=2, **flat)
    hybrid_eur = 6500 + 300 + 5000 + 1200 + 20 + 500 + 32 * 25
    full_eur = 6500 + 300 + 5000 + 3000 + 2 * 1300 + 400
    upgrade_eur = full_eur - 6500 - 5000 + 1350 + 20 * 350
    earned_eur = 20 * (18 * 16 + 12 * 18) - 20 * 100
    assert result.kpis["hybrid_eur_per_home"] == pytest.approx(hybrid_eur / 20)
    assert result.kpis["hybrid_npv_eur"] == pytest.approx(earned_eur - hybrid_eur - upgrade_eur)
    assert result.kpis["fibre_npv_eur"] == pytest.approx(20 * (30 * 18 - 350) - 1350 - full_eur)


def test_every_hybrid_node_has_fibre_to_an_office():
    """And the page's figures can be drawn."""
    plan, hybrid = run(village()), run(village(), analysis="hybrid", reach_m=60)
    graph = nx.from_pandas_edgelist(hybrid.tables["hybrid_trenches"], "from", "to")
    fed = nx.node_connected_component(graph, plan.tables["offices"].node.item())
    assert len(hybrid.tables["hybrid_nodes"]) > 3
    assert set(hybrid.tables["hybrid_nodes"].node) <= fed
    assert figures.hybrid_map(plan, hybrid).drawn
    assert all(figures.town_map(plan, view).drawn for view in figures.VIEWS)


def test_the_curve_rises_to_all_homes_and_the_tornado_swings_around_the_plan():
    """Dearer digging lowers the NPV by its share of the bill, with upkeep."""
    curve = run(analysis="curve").tables["curve"]
    assert curve.passing_eur.is_monotonic_increasing and curve.homes_passed.is_unique
    assert list(curve.iloc[-1][["homes_passed", "passing_eur"]]) == [55, 71_050]
    digging = run(analysis="tornado").tables["tornado"].set_index("input").loc["Digging"]
    assert digging.at_high_eur == pytest.approx(8847.93 - 0.3 * 18_650 * 1.153725, abs=0.02)


def test_the_checker_finds_faults():
    """Overfull points, a far home, a missed target, a broken budget and a stray point."""
    result = run()
    for words, values in {
        "overfull": {"point_homes": 26},
        "optical reach": {"margin_db": 12.8},
        "too few homes": {"goal": "coverage"},
        "outruns": {"budget_eur_per_year": 20_000},
        "as the planner": {"forced_buildings": ["E"]},
    }.items():
        assert words in faults_of(result, EXAMPLE, values)
    zones = result.tables["zones"]
    assert "not on its way" in faults_of(result, EXAMPLE, zones=zones.assign(node=zones.node.max()))


@pytest.mark.slow
def test_every_control_does_something():
    """On the worked example, or on a village with every surface."""
    rich = village(houses=60)
    rich["streets"]["may_dig"] = rich["streets"].id != "close"
    rich |= {"ducts": lines([(0, 0), (100, 0)]), "barriers": lines([(320, -9), (320, 9)])}
    everyone = {"data": engine.load("ftth-town", rich), "goal": "coverage", "coverage_pct": 100}
    settings = [
        {"forced_buildings": ["H"], "banned_buildings": ["B"]},
        {"office_at": ["D"]},
        {"analysis": "hybrid"},
        everyone,
        {**everyone, "data": engine.load("ftth-town", village(7, 3, 300)), "reroutings": 1},
    ]
    assert idle_controls("ftth-town", EXAMPLE, SMALL | {"reroutings": 0}, settings) == []


def test_an_unread_count_of_homes_is_the_first_caveat():
    """The estimate in its place can turn the verdict."""
    tables = street(200, [50, 100], 40)
    tables["buildings"] = tables["buildings"].rename(columns={"homes": "nb_logements"})
    assert "'nb_logements' in buildings went unread" in run(tables).warnings[0]


def test_a_forced_building_is_marked_and_priced():
    """It is not drawn as one that pays, and the caveat gives the value that it costs."""
    free = run()
    rows = free.tables["buildings"]
    unpaying = rows.id[~rows.pays].iloc[-1]
    forced = run(forced_buildings=[unpaying])
    lost = money(free.objective - forced.objective)
    assert forced.warnings[0] == f"You forced 1 building, which costs {lost} of net present value."
    assert "Forced by you" in {layer.legend for layer in figures.town_map(forced).drawn}
    assert "Partly chosen by hand" in markup.verdict(forced)
    assert "Partly chosen by hand" not in markup.verdict(free)
