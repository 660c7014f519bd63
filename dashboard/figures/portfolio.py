"""A batch's cases ranked, mapped and added up."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd

from dashboard.figures.colours import HEAT, Scale
from dashboard.figures.maps import Layer, Map
from engine.batch.folder import FAILED, Opened
from engine.networks.space import LON_LAT
from engine.study.params import declared
from engine.study.result import STATUS_WORDS
from engine.study.words import count, quantity

SOLVED = ("optimal", "best_found", "evaluated")


@dataclass(frozen=True)
class Portfolio:
    """What a study's cases mean together."""

    example: str  # data of several parts, to start from
    noun: str
    totals: tuple[str, ...]  # the KPIs that add up over cases
    sweep: Mapping[str, str] = field(default_factory=dict)
    gain: str = ""  # the column of its budget curve for which one budget is shared
    gain_label: str = ""
    per: str = ""  # a KPI by which the first total is also divided


PORTFOLIOS = {
    "saidi": Portfolio(
        "synthetic-grid:stations=1000,seed=1",
        "substation",
        ("cost_eur", "net_value_eur", "cml_before", "cml_after", "new_breakers"),
        gain="customer_minutes_saved",
        gain_label="Customer minutes saved a year",
    ),
    "optimal-mix": Portfolio(
        "synthetic-grid:stations=1000,seed=1",
        "substation",
        ("cost_eur", "profit_eur", "cml_before", "cml_after", "devices"),
        gain="net_value_eur",
        gain_label="Profit (EUR)",
    ),
    "reinforcement": Portfolio(
        "schutterwald",
        "transformer area",
        ("invested_eur", "present_value_eur", "most_control_worth_eur", "backlog_eur", "homes"),
        per="homes",
    ),
    "coincidence": Portfolio(
        "schutterwald",
        "transformer area",
        ("cost", "homes", "length_m"),
        sweep={"scenario": "base,increased,ev,pv"},
        per="homes",
    ),
}


def kpi_heading(batch: Opened, name: str) -> str:
    unit = kpi_unit(batch, name)
    label = batch.study.kpi(name).label
    if unit == "year":
        return f"{label} year"
    return f"{label} ({unit})" if unit else label


def kpi_unit(batch: Opened, name: str) -> str:
    return batch.study.kpi(name).unit.format_map(batch.about.get("params", {}))


def case_names(cases: pd.DataFrame) -> pd.Series:
    if cases["data"].nunique() == 1:
        return cases["part"].where(cases["part"] != "", cases["data"]).replace("", "The one case")
    return (cases["data"] + " " + cases["part"]).str.strip()


def swept_text(batch: Opened, name: str, value: str) -> str:
    choices = declared(batch.study.params)[name].choices
    return next((label for key, label in choices.items() if str(key) == value), value)


def ranking(batch: Opened, cases: pd.DataFrame, kpis: list[str]) -> pd.DataFrame:
    """The cases by the first KPI, highest first, or earliest first if it is a year."""
    columns = batch.kpi_columns()
    is_year = kpi_unit(batch, kpis[0]) == "year"
    cases = cases.sort_values(columns[kpis[0]], ascending=is_year, kind="stable")
    return pd.DataFrame(
        {
            "Case": case_names(cases),
            **{kpi_heading(batch, name): cases[columns[name]] for name in kpis},
            "Status": cases["status"].map({**STATUS_WORDS, FAILED: "Failed"}),
            "Verdict": cases["verdict"] + cases["error"],
        }
    )


def totals(batch: Opened, portfolio: Portfolio) -> pd.DataFrame:
    """A row for each swept setting, over the cases that have a plan in all of them."""
    summary, columns = batch.summary, batch.kpi_columns()
    solved = summary["status"].isin(SOLVED).groupby([summary["data"], summary["part"]])
    common = summary[solved.transform("all")]
    specs, rows = declared(batch.study.params), []
    groups = common.groupby(batch.swept, sort=False) if batch.swept else [((), common)]
    for setting, cases in groups:
        row: dict[str, object] = {
            specs[name].label: swept_text(batch, name, value)
            for name, value in zip(batch.swept, setting, strict=True)
        }
        row[f"{portfolio.noun.capitalize()}s"] = len(cases)
        sums = {name: cases[columns[name]].sum() for name in portfolio.totals if name in columns}
        row |= {kpi_heading(batch, name): total for name, total in sums.items()}
        if sums.get(portfolio.per):
            first = portfolio.totals[0]
            row[f"Per home ({kpi_unit(batch, first)})"] = sums[first] / sums[portfolio.per]
        rows.append(row)
    return pd.DataFrame(rows)


def total_sentence(batch: Opened, cases: pd.DataFrame, portfolio: Portfolio) -> str:
    """The first total over these cases, and the case that adds most to it."""
    kpi, solved = portfolio.totals[0], cases[cases["status"].isin(SOLVED)]
    if solved.empty or kpi not in batch.kpi_columns():
        return ""
    values, unit = solved[batch.kpi_columns()[kpi]].fillna(0), kpi_unit(batch, kpi)
    return (
        f"{batch.study.kpi(kpi).label}: {quantity(values.sum(), unit)} for "
        f"{count(len(solved), portfolio.noun)}. {case_names(cases)[values.idxmax()]} takes most, "
        f"with {quantity(values.max(), unit)}."
    )


def case_map(batch: Opened, cases: pd.DataFrame, kpi: str) -> Map | None:
    x, y, crs = ("lon", "lat", LON_LAT) if "lon" in cases else ("x", "y", None)
    column = batch.kpi_columns()[kpi]
    if x not in cases or (cases := cases.dropna(subset=[x, y, column])).empty:
        return None
    values, names, unit = cases[column].to_numpy(), list(case_names(cases)), kpi_unit(batch, kpi)
    stops = HEAT[::-1] if unit == "year" else HEAT  # the earliest is the most pressing
    scale = Scale(kpi_heading(batch, kpi), values.min(), values.max(), stops, unit == "year")
    layer = Layer(
        "cases",
        gpd.GeoDataFrame(geometry=gpd.points_from_xy(cases[x], cases[y]), crs=crs),
        scale.colours(values),
        np.clip(60 / len(cases) ** 0.5, 3, 12),
        tips=[
            f"{name}\n{quantity(value, unit)}" for name, value in zip(names, values, strict=True)
        ],
        keys=list(cases["result"]),
        labels=names if len(cases) <= 30 else None,
    )
    return Map([layer], [scale], " ".join(batch.about.get("credits", ())))
