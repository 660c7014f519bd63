"""Maps and charts of the SAIDI study."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart, literal
from dashboard.figures.colours import BASELINE, BLUE, FAINT, GREY, ORANGE, PLAN, RED, VIOLET, Scale
from dashboard.figures.cost_curve import CostCurve, add_choices, mark_plan
from dashboard.figures.maps import Layer, Map
from dashboard.figures.reliability import AT_ONCE, sheet
from dashboard.figures.view import Curve, View
from engine.study.result import Result
from engine.study.words import count, large, money, number

_SAIDI_AXIS = "Outage minutes per customer a year"
_MOST_DRAWN = 20_000  # shapes in a layer; browsers stall on many more
_CURVE_BUDGET_EUR = 250_000.0
_MOST_LABELS = 8
_WORST_FEEDERS = 10
_GEAR = {"breaker": ("Breaker", BLUE), "fuse": ("Fuse", GREY), "open_point": ("Open point", BLUE)}


def outage_map(result: Result, when: str = "after", fault: str = "") -> Map:
    """Segments by the minutes that their faults cost, `before` or `after` the plan.

    With a line's id as `fault`, it shows who that fault cuts off instead.
    """
    every = result.tables["lines"]
    lines = every.nlargest(_MOST_DRAWN, "segment_cml_before")
    scale = Scale("Customer minutes lost a year, by segment", 0, every.segment_cml_before.max())
    lost, cut_off = lines[f"segment_cml_{when}"], lines[f"customers_cut_off_{when}"]
    tips = [
        f"{line}: a fault cuts off {count(customers, 'customer')}"
        for line, customers in zip(lines.line, cut_off, strict=True)
    ]
    colours = FAINT if fault else scale.colours(lost)
    layers = [Layer("lines", lines, colours, _width(lines), tips=tips, keys=list(lines.line))]
    layers += _fault_layers(result, when, fault) if fault else []
    layers += _standing_layers(result, when) + (_plan_layers(result) if when == "after" else [])
    part = f"Only the worst {_MOST_DRAWN:,} lines are drawn." if len(every) > len(lines) else ""
    return Map(layers, [] if fault else [scale], part)


def benefit_map(result: Result) -> Map:
    """What a single new breaker would save at each site of today's grid."""
    lines = result.tables["lines"].nlargest(_MOST_DRAWN, "segment_cml_before")
    sites = result.tables["sites"].head(_MOST_DRAWN).iloc[::-1]  # the best on top
    free, blocked = sites[sites.state == "free"], sites[sites.state == "blocked"]
    saved = free.customer_minutes_saved
    scale = Scale("Customer minutes a year that one breaker saves", 0, max(saved, default=0))
    sizes = 2 + 4 * saved / (scale.high or 1)
    tips = [f"{site}: saves {large(gain)}" for site, gain in zip(free.site, saved, strict=True)]
    layers = [
        Layer("lines", lines, FAINT, _width(lines), keys=list(lines.line)),
        Layer("benefits", free, scale.colours(saved), sizes, tips=tips, keys=list(free.line)),
        _marks("Blocked by the series limit", blocked, GREY, 3, hollow=True),
    ]
    return Map(layers + _standing_layers(result, "before"), [scale])


def _width(lines: pd.DataFrame) -> float:
    return 3.5 if len(lines) < 500 else 1.5


def _names(sites: pd.DataFrame) -> pd.Series:
    return sites.site if "site" in sites else sites.line + "@" + sites.station


def _marks(legend: str, sites: Any, colour: str, size: float, **look: Any) -> Layer:
    """Things on line ends. A click on one selects its line."""
    tips = [f"{legend}: {name}" for name in _names(sites)]
    return Layer(legend, sites, colour, size, legend, tips, list(sites.line), **look)


def _standing_layers(result: Result, when: str) -> list[Layer]:
    stations, gear, sites = (result.tables[name] for name in ("stations", "switchgear", "sites"))
    if when == "after":
        closed = result.tables["actions"].query("action == 'close'")
        gear = gear[(gear.device != "open_point") | ~gear.line.isin(closed.line)]
    sources, size = stations[stations.source], _width(result.tables["lines"]) + 0.5
    names = list(sources.station)
    labels = names if len(names) <= _MOST_LABELS else None
    of_kind = {kind: gear[gear.device == kind].head(_MOST_DRAWN) for kind in _GEAR}
    return [
        *(
            _marks(legend, of_kind[kind], colour, size, hollow=kind == "open_point")
            for kind, (legend, colour) in _GEAR.items()
        ),
        Layer("sources", sources, VIOLET, size + 3, "Substation", names, labels=labels),
        _marks("Locked", sites[sites.state == "locked"], ORANGE, 10, hollow=True),
        _marks("Banned", sites[sites.state == "banned"], RED, 7, hollow=True),
    ]


def _plan_layers(result: Result) -> list[Layer]:
    actions = result.tables["actions"]
    closed, opened, added = (actions[actions.action == a] for a in ("close", "open", "add_breaker"))
    return [
        _marks("Open point to close", closed, GREY, 5, hollow=True),
        _marks("New open point", opened, PLAN, 7, hollow=True, is_plan=True),
        _marks("New breaker", added, PLAN, 6, is_plan=True),
    ]


def _fault_layers(result: Result, when: str, fault: str) -> list[Layer]:
    lines, stations = result.tables["lines"], result.tables["stations"]
    own = lines[lines.line == fault]
    first, last = own[f"cut_first_{when}"].item(), own[f"cut_last_{when}"].item()
    dark = stations[stations[f"rank_{when}"].between(first, last) & (stations.customers > 0)]
    pairs = zip(dark.station, dark.customers, strict=True)
    tips = [f"{name}: {count(customers, 'customer')}" for name, customers in pairs]
    dead = lines[lines[f"rank_{when}"].between(first, last)]
    gear, actions = result.tables["switchgear"], result.tables["actions"]
    site = own[f"trips_{when}"].item()
    standing, added = gear[gear.site == site], actions[_names(actions) == site]
    tripped = standing if len(standing) else added
    return [
        Layer("dead", dead, ORANGE, 3.5, "Cut off", keys=list(dead.line)),
        Layer("dark", dark, ORANGE, 3.5, tips=tips),
        Layer("fault", own, RED, 7, "Fault"),
        _marks("Trips", tripped, VIOLET, 12, hollow=True),
    ]


def fault_sentences(result: Result, fault: str) -> list[str]:
    line = result.tables["lines"].set_index("line").loc[fault]
    return [
        f"{label} it trips {line[f'trips_{when}']} and cuts off "
        f"{count(line[f'customers_cut_off_{when}'], 'customer')}."
        for when, label in (("before", "Today"), ("after", "With the plan"))
    ]


def ends_to_steer(result: Result, fault: str) -> dict[str, str]:
    """The ends of a line that can be locked or banned, each with a word on what it offers."""
    sites, gear = result.tables["sites"], result.tables["switchgear"]
    sites, gear = (
        sites[sites.line == fault],
        gear.query("line == @fault and device == 'open_point'"),
    )
    offers = {
        site: f"a breaker here alone saves {large(saved)} customer minutes a year"
        for site, saved in zip(sites.site, sites.customer_minutes_saved, strict=True)
    }
    return offers | dict.fromkeys(gear.site, "open today; a lock keeps it open")


def budget_chart(result: Result, spending: Result | None = None) -> go.Figure:
    """SAIDI against spending: within the budget, or as far as the analysis `spending` looks."""
    own = result.tables["budget_curve"].assign(curve="Best plan found")
    curves = [*(spending.tables["spending"] if spending else own).groupby("curve", sort=False)]
    figure = chart("Investment (EUR)", _SAIDI_AXIS).update_yaxes(rangemode="tozero")
    for (name, curve), colour in zip(curves, (PLAN, BLUE, ORANGE), strict=False):
        dash = "dot" if "greedy" in name else "solid"
        add_line(figure, curve.cost_eur, curve.saidi_min, name, colour, shape="hv", dash=dash)
    best = curves[0][1].nlargest(1, "net_value_eur").iloc[0]
    add_marker(figure, best.cost_eur, best.saidi_min, "Highest net value", VIOLET, "diamond")
    return add_marker(figure, result.kpis["cost_eur"], result.kpis["saidi_after_min"], "This plan")


def options_chart(options: Result) -> go.Figure:
    rows = options.tables["options"]
    pairs = zip(rows.saidi_min, rows.cost_eur, strict=True)
    texts = [f"{number(minutes)} min for {money(cost)}" for minutes, cost in pairs]
    colours = [PLAN if option == "Both together" else BASELINE for option in rows.option]
    return bars(rows.option, rows.saidi_min, _SAIDI_AXIS, colours, texts)


def feeders_chart(result: Result) -> go.Figure:
    worst = result.tables["feeders"].head(_WORST_FEEDERS)
    figure = chart("Customer minutes lost a year", height=130 + 44 * len(worst))
    for when, name, colour in (("before", "Today", BASELINE), ("after", "With the plan", PLAN)):
        lost, names = worst[f"cml_{when}"], literal(worst.feeder)
        figure.add_bar(x=lost, y=names, name=name, marker_color=colour, orientation="h")
    return figure.update_yaxes(autorange="reversed", type="category")


def index_table(result: Result) -> pd.DataFrame:
    names = {
        "SAIFI (interruptions a year)": "saifi_{}",
        "SAIDI (minutes a year)": "saidi_{}_min",
        "CAIDI (minutes an interruption)": "caidi_{}_min",
        "ASAI (%)": "asai_{}_pct",
        "Energy not supplied (MWh a year)": "ens_{}_mwh",
    }
    rows = [
        [
            label,
            *(
                number(result.kpis.get(name.format(when), 0), 7 if "asai" in name else 3)
                for when in ("before", "after")
            ),
        ]
        for label, name in names.items()
    ]
    return pd.DataFrame(rows, columns=["Index", "Today", "With the plan"])


def cost_curve(result: Result, spending: Sequence[Result]) -> go.Figure:
    rows = spending[0].tables["spending"]
    best = rows[rows.curve == rows.curve.iloc[0]]
    figure = chart("Investment (EUR)", _SAIDI_AXIS).update_yaxes(rangemode="tozero")
    budgets = (
        {**AT_ONCE, "budget_eur": float(math.ceil(eur)), "objective": "saidi"}
        for eur in best.cost_eur
    )
    add_choices(figure, best.cost_eur, best.saidi_min, "Best plans", budgets, shape="hv")
    return mark_plan(figure, result.kpis["cost_eur"], result.kpis["saidi_after_min"])


def _curve_runs(values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One curve serves every budget up to the next doubling."""
    doublings = math.ceil(math.log2(max(values["budget_eur"] / _CURVE_BUDGET_EUR, 1)))
    return [{"budget_eur": _CURVE_BUDGET_EUR * 2**doublings, "objective": "saidi"}]


VIEW = View(
    cost_curve=CostCurve(
        "What each budget buys", "the budget", cost_curve, "spending", _curve_runs
    ),
    map=outage_map,
    sheet=sheet,
    charts={"What each budget buys": budget_chart, "The worst feeders": feeders_chart},
    curves=(
        Curve(
            "What each budget buys",
            "budget_curve",
            "cost_eur",
            "saidi_min",
            at=("cost_eur", "saidi_after_min"),
            steps=True,
        ),
    ),
    pair={"Small budget": {"budget_eur": 100_000.0}, "Large budget": {"budget_eur": 250_000.0}},
)
