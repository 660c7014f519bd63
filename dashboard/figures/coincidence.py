"""Maps and charts of the coincidence study."""

from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.charts import add_line, add_marker, bars, chart, literal
from dashboard.figures.colours import (
    BLUE,
    FAINT,
    GREY,
    HEAT,
    ORANGE,
    PINK,
    RED,
    TEAL,
    VIOLET,
    Scale,
)
from dashboard.figures.cost_curve import swept
from dashboard.figures.maps import Layer, Map
from dashboard.figures.view import View
from engine.power.coincidence.study import SCENARIO_WORDS, STUDY
from engine.study.result import Result
from engine.study.words import large, number

COLOURS = {"base": GREY, "pv": ORANGE, "increased": PINK, "ev": BLUE, "chosen": TEAL}
COLOURINGS = {"drop_pct": "Voltage drop", "loading_pct": "Loading", "change": "Changes from base"}
_CHANGES = {"thicker": ("Thicker", ORANGE), "new_route": ("New route", RED)}
_MOST_LABELS = 15
_MANY_CABLES = 600


def own_scenario(result: Result) -> str:
    names = set(result.tables["scenarios"].scenario)
    return "chosen" if "chosen" in names else str(result.params["scenario"])


def _money_axis(result: Result) -> str:
    return f"Cost of a new network ({result.params['currency']})"


def network_map(result: Result, table: str = "cables", colouring: str = "drop_pct") -> Map:
    """Width shows the metal in a trench, on one scale for the base and the chosen scenario."""
    every = pd.concat(result.tables[n] for n in ("cables", "base_cables") if n in result.tables)
    cables = result.tables[table].iloc[::-1]  # thick ones on top
    metal = cables.cross_section_mm2 * cables.parallel
    most = (every.cross_section_mm2 * every.parallel).max()
    width = (0.5 if len(cables) > _MANY_CABLES else 1) * (0.5 + 9 * (metal / most) ** 0.7)
    tips = pd.Series(
        [
            f"To {row.to}: {row.parallel} × {row.cross_section_mm2:g} mm², "
            f"{number(row.flow_kw)} kW, loaded {row.loading_pct:.0f}%, drop {row.drop_pct:.2f}%"
            for row in cables.itertuples()
        ],
        cables.index,
    )
    plan = Layer("cables", cables, GREY, width, tips=list(tips), is_plan=True)
    if colouring == "change":
        layers, scales = [plan], []
        for change, (legend, colour) in _CHANGES.items():
            own = cables.change == change
            layers.append(Layer(change, cables[own], colour, width[own], legend, list(tips[own])))
    else:
        top = 100 if colouring == "loading_pct" else round(every.drop_pct.max(), 1)
        scales = [Scale(f"{COLOURINGS[colouring]} (%)", 0, top)]
        layers = [replace(plan, colour=scales[0].colours(cables[colouring]))]
    return Map([*layers, _homes(result), _transformers(result)], scales)


def _dot(homes: pd.DataFrame) -> float:
    return 2.5 if len(homes) < _MANY_CABLES else 1.0


def _homes(result: Result) -> Layer:
    homes = result.tables["homes"].query("not source")
    return Layer("homes", homes, GREY, _dot(homes), "Home", list(homes.id))


def _transformers(result: Result) -> Layer:
    sources = result.tables["homes"].query("source")
    names = list(sources.id)
    labels = names if len(names) <= _MOST_LABELS else None
    return Layer("transformers", sources, VIOLET, 7, "Transformer", names, labels=labels)


def stress_map(result: Result, stress: Result, share_pct: float) -> Map:
    homes, cables = stress.tables["stress_homes"], stress.tables["stress_cables"]
    stuck = cables.new_routes_at_pct <= share_pct
    outside = homes.ev_share_pct <= share_pct
    replaced = cables[(cables.replace_at_pct <= share_pct) & ~stuck]
    tips = np.array(
        [
            f"{name}: " + ("always within limits" if np.isnan(at) else f"outside from {at:g}% EV")
            for name, at in zip(homes.id, homes.ev_share_pct, strict=True)
        ]
    )
    size = _dot(homes) + 1
    return Map(
        [
            Layer("today", cables, FAINT, 2, "Today's cable"),
            Layer("replaced", replaced, ORANGE, 4, "Replaced by this share"),
            Layer("stuck", cables[stuck], VIOLET, 2.5, "Feeder that needs new routes"),
            Layer("within", homes[~outside], TEAL, size, "Within limits", tips[~outside].tolist()),
            Layer("outside", homes[outside], RED, size, "Outside limits", tips[outside].tolist()),
            _transformers(result),
        ]
    )


def stress_chart(stress: Result) -> go.Figure:
    rows, figure = stress.tables["stress_by_share"], chart("Homes with a charger (%)", "Homes")
    add_line(figure, rows.ev_share_pct, rows.homes_outside, "Outside limits", RED)
    add_line(figure, rows.ev_share_pct, rows.homes_needing_routes, "Need new routes", VIOLET)
    return figure.update_yaxes(rangemode="tozero")


def scenarios_chart(result: Result) -> go.Figure:
    rows = result.tables["scenarios"].dropna(subset="cost")
    names, costs = [SCENARIO_WORDS[name] for name in rows.scenario], list(rows.cost)
    colours = [COLOURS[name] for name in rows.scenario]
    texts = [
        large(cost) + (f" ({rise:+.0f}%)" if name != "base" and np.isfinite(rise) else "")
        for name, cost, rise in zip(rows.scenario, costs, rows.cost_increase_pct, strict=True)
    ]
    if built := result.kpis.get("built_cost"):
        names, costs = [*names, "As built, at these prices"], [*costs, built]
        colours, texts = [*colours, "#c3c8cd"], [*texts, large(built)]
    return bars(names, costs, _money_axis(result), colours, texts)


def split_chart(result: Result) -> go.Figure:
    rows, figure = result.tables["scenarios"], chart(_money_axis(result), barmode="stack")
    names = [SCENARIO_WORDS[name] for name in rows.scenario]
    for column, name, colour in (("trench_cost", "Trench", GREY), ("cable_cost", "Cables", TEAL)):
        figure.add_bar(x=rows[column], y=names, name=name, marker_color=colour, orientation="h")
    return figure.update_yaxes(autorange="reversed")


def curves_chart(result: Result) -> go.Figure:
    figure = chart("Homes on one cable", "Joint peak per home (kW)")
    for name, rows in result.tables["curves"].groupby("scenario", sort=False):
        add_line(figure, rows.homes, rows.peak_per_home_kw, SCENARIO_WORDS[name], COLOURS[name])
    figure.update_xaxes(type="log", tickvals=[1, 2, 5, 10, 20, 50, 100, 200])
    return figure.update_yaxes(rangemode="tozero")


def measured_chart(result: Result) -> go.Figure:
    rows, figure = result.tables["measured"], chart("Meters in a group", "Coincidence factor")
    figure.add_scatter(x=rows.homes, y=rows.measured, name="Measured", mode="markers")
    add_line(figure, rows.homes, rows.fitted, "Fitted curve", GREY)
    return figure.update_yaxes(rangemode="tozero")


def voltage_chart(result: Result) -> go.Figure:
    cables = result.tables["cables"]
    figure = chart("Distance along the cables (m)", "Voltage drop (%)")
    name = own_scenario(result)
    figure.add_scatter(
        x=cables.distance_m,
        y=cables.drop_pct,
        text=literal(cables.to),
        name=SCENARIO_WORDS[name],
        mode="markers",
        marker={"color": COLOURS[name], "size": 5},
    )
    limit = 1 if result.params["convention"] == "unitless" else result.params["max_drop_pct"]
    add_line(figure, [0, cables.distance_m.max()], [limit, limit], "Limit", RED, dash="dot")
    return figure.update_yaxes(rangemode="tozero")


def policy_chart(result: Result, levers: Result) -> go.Figure:
    rows = levers.tables["policy"]
    figure = chart("Coincidence of very many homes (1 = all peak together)", _money_axis(result))
    add_line(figure, rows.coincidence, rows.cost, "Cheapest found")
    marks = {"base": rows.coincidence.min(), "increased": result.params["increased_coincidence"]}
    for name, limit in {**marks, "ev": 1}.items():
        cost = np.interp(limit, rows.coincidence, rows.cost)
        add_marker(figure, limit, cost, SCENARIO_WORDS[name], COLOURS[name])
    return figure.update_yaxes(rangemode="tozero")


def cap_chart(result: Result, levers: Result) -> go.Figure:
    rows = levers.tables["levers"].query("lever == 'feed_in_cap'")
    figure = chart("Feed-in cap (% of solar power)", _money_axis(result))
    add_line(figure, rows.setting_pct, rows.cost, "Cheapest found", COLOURS["pv"])
    return figure.update_yaxes(rangemode="tozero")


def heat_map(densities: Result) -> go.Figure:
    cells = densities.tables["densities"].pivot(index="homes_per_km2", columns="homes")
    rise, spread = cells.cost_increase_pct, cells.interval_pct
    texts = [
        [
            "No network" if np.isnan(a) else f"{a:+.0f}% ± {b:.0f}"
            for a, b in zip(*rows, strict=True)
        ]
        for rows in zip(rise.to_numpy(), spread.to_numpy(), strict=True)
    ]
    figure = chart("Homes on one transformer", "Homes per km²")
    figure.add_heatmap(
        x=[str(homes) for homes in rise.columns],
        y=[f"{density:,}" for density in rise.index],
        z=rise.to_numpy(),
        text=texts,
        texttemplate="%{text}",
        hoverinfo="text",
        colorscale=list(HEAT),
        colorbar_title="Above base (%)",
        xgap=2,
        ygap=2,
    )
    return figure.update_xaxes(type="category").update_yaxes(type="category")


def methods_chart(methods: Result) -> go.Figure:
    figure, words = chart("Time (s)", _money_axis(methods)), STUDY.table("methods").words["method"]
    for row in methods.tables["methods"].itertuples():
        figure.add_scatter(
            x=[row.time_s], y=[row.cost], name=words[row.method], mode="markers", marker_size=12
        )
    return figure.update_xaxes(rangemode="tozero")


VIEW = View(
    cost_curve=swept(
        "What chargers add to the cost",
        "the share",
        "ev_share_pct",
        (0.0, 25.0, 50.0, 75.0, 100.0),
        "cost",
    ),
    map=network_map,
    charts={
        "The scenarios side by side": scenarios_chart,
        "Joint peak per home": curves_chart,
        "Voltage along the cables": voltage_chart,
    },
    pair={
        "Charging spread out": {"smart_charging_pct": 90.0},
        "All charge at once": {"smart_charging_pct": 0.0},
    },
)
