"""Every control does something. The other studies show this among their own tests."""

import engine
from tests import small_grid
from tests.every_control import RELIABILITY_SETTINGS, idle_controls


def analyses(*names, **values):
    return [{"analysis": name, **values} for name in names]


def test_saidi():
    """The load-flow limits and the search settings need a grid with impedances and choices."""
    ring = {"data": "oberrhein", "budget_eur": 30_000, "restarts": 0, "max_moved_openings": 2}
    unproven = {"max_nodes": 1, "exact_up_to": 0}
    settings = [
        {"locked_sites": ["02@=1+1"], "budget_eur": 14_000},
        {"banned_sites": ["02@=1+1", "03@<b>x</b>"]},
        {"budget_eur": 15_000},
        {"method": "branch_and_bound", "data": "oberrhein", "max_moved_openings": 0},
        {"max_nodes": 1, "data": "synthetic-grid:stations=20"},
        *RELIABILITY_SETTINGS,
        ring,
        {**ring, **unproven, "budget_eur": 3000, "restarts": 6, "max_moved_openings": 3},
        {
            **unproven,
            "data": "synthetic-grid:stations=130",
            "restarts": 3,
            "max_moved_openings": 10,
            "crew_hours": None,
        },
    ]
    assert idle_controls("saidi", small_grid.tables(), {"crew_hours": 40}, settings) == []


def test_coincidence():
    """On six homes, and on a real area where routes and today's cables matter."""
    base = {"effort": 1, "instances": 2, "scenario": "base"}
    settings = [
        {"scenario": "increased"},
        {"scenario": "custom"},
        {"scenario": "pv", "pv_kw": 8},
        {"ev_share_pct": 80, "heat_pump_share_pct": 50, "pv_kw": 8},
        {"data": "synthetic-homes:homes=20", "scenario": "ev"},
        {"data": "schutterwald-area", "scenario": "ev"},
        *analyses("stress", data="schutterwald-area"),
        *analyses("densities"),
    ]
    assert idle_controls("coincidence", "synthetic-homes:homes=6", base, settings) == []


def test_ftth_migration():
    """Ring sizes and some layouts show only in an analysis."""
    assert (
        idle_controls("ftth-migration", settings=analyses("ring", "option_value", "densities"))
        == []
    )


def test_ftth_dnpv():
    """Each constraint and plan has controls of its own."""
    churn = [dict(row) for row in engine.run("ftth-dnpv").params["churn"]]
    churn[0]["from_xdsl"] -= 0.1
    churn[1]["from_xdsl"] += 0.1
    settings = [
        *(
            {"constraint": name, "plan": plan}
            for plan in ("rule", "optimised")
            for name in ("labour", "budget")
        ),
        {"plan": "custom", "baseline": "custom"},
        {"churn": churn},
        {"upgrade_year": 2020},
        {"network_steps": [(3_000_000, 1e6), (9_000_000, 9e6)]},
        {"churn_model": "generated"},
        *analyses("monte_carlo", "market", draws=100),
    ]
    assert idle_controls("ftth-dnpv", settings=settings) == []
