"""KPIs, parameters and tables in the words and rounding that a reader sees."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.catalogue import study_named
from engine.problems import listing
from engine.study import words
from engine.study.assumptions import Assumption, present_day
from engine.study.params import SEARCH_GROUP, Param, declared
from engine.study.result import Result


@dataclass(frozen=True)
class Figure:
    """One KPI, ready to show."""

    label: str
    value: str
    help: str
    change: str  # against its baseline, with a sign; empty without one
    baseline: str
    better: str | None


def unit_of(result: Result, kpi: str) -> str:
    declared_unit = study_named(result.study).kpi(kpi).unit
    return result.units.get(kpi, declared_unit.format_map(result.params))


def change(value: float, baseline: float, unit: str) -> str:
    """A signed difference: in points between percentages, else as a share if there is one."""
    if abs(value - baseline) <= 1e-9 * abs(baseline):
        return ""
    sign, size = "+-"[value < baseline], abs(value - baseline)
    if unit == "%":
        return f"{sign}{words.number(size, 2)} points"
    if baseline > 0 and value >= 0:
        return f"{sign}{words.number(100 * size / baseline, 2)}%"
    return sign + words.quantity(size, unit)


def headline(result: Result) -> list[Figure]:
    study, figures = study_named(result.study), []
    for name in [name for name in study_named(result.study).headline if name in result.kpis][:5]:
        kpi, value, unit = study.kpi(name), result.kpis[name], unit_of(result, name)
        before, label = result.kpis.get(kpi.baseline), kpi.label
        # A card has room for a number and a short unit; the rest reads as well in its label.
        unit, _, rest = (
            unit.partition(" ") if unit.endswith(" a year") or " per " in unit else (unit, "", "")
        )
        if rest and not label.lower().endswith(rest.lower()):
            label += f", {rest}"
        figures.append(
            Figure(
                label,
                words.quantity(value, unit),
                kpi.help,
                "" if before is None else change(value, before, unit),
                "" if before is None else words.quantity(before, unit),
                kpi.better,
            )
        )
    return figures


def in_currency(spec: Param, values: Mapping[str, Any]) -> Param:
    """The parameter with its unit spelt out, where that names another: `{currency} per m`."""
    columns = tuple(in_currency(column, values) for column in spec.columns)
    return replace(spec, unit=spec.unit.format_map(values), columns=columns)


def param_text(spec: Param, value: Any) -> str:
    if value is None:
        return spec.when_empty
    if spec.type == "choice":
        return spec.choices.get(value, str(value))
    if spec.type == "flag":
        return "Yes" if value else "No"
    if spec.type == "list":
        return listing(value) or "None"
    if spec.type == "table":
        rows = [" · ".join(param_text(c, row.get(c.name)) for c in spec.columns) for row in value]
        heading = " · ".join(column.label for column in spec.columns)
        return "\n".join([f"{heading}:", *rows]) if rows else "None"
    if spec.type == "text":
        return str(value) or "None"
    amount = f"{value:,.10g}"
    if spec.name.endswith(("year", "seed")) and not spec.unit:
        return amount.replace(",", "")
    return words.with_unit(amount, spec.unit)


def parameter_table(result: Result) -> pd.DataFrame:
    """Every parameter in use, with where its value comes from."""
    study = study_named(result.study)
    defaults = study.params().model_dump(mode="json")
    present = present_day().of(study)
    rows = [
        (
            spec.label,
            param_text(in_currency(spec, result.params), result.params[name]),
            _origin(spec, result.params[name], defaults[name], present.get(name)),
        )
        for name, spec in declared(study.params).items()
        if name in result.params and spec.applies(result.params)
    ]
    return pd.DataFrame(rows, columns=["Parameter", "Value", "Origin"])


def parameter_rows(result: Result, name: str) -> pd.DataFrame:
    """A parameter that is a table."""
    spec = in_currency(declared(study_named(result.study).params)[name], result.params)
    rows = [[param_text(c, row.get(c.name)) for c in spec.columns] for row in result.params[name]]
    return pd.DataFrame(rows, columns=[column.label for column in spec.columns])


def _origin(spec: Param, value: Any, default: Any, present: Assumption | None) -> str:
    """A search's settings say nothing about the world, so they are no assumptions."""
    if value == default:
        return "Default" if spec.group == SEARCH_GROUP else spec.origin.capitalize()
    if present and value == present.value:
        return f"{present.origin.capitalize()}, for the present day. {present.why}"
    return "Set by you"


def kpi_table(result: Result) -> pd.DataFrame:
    rows = [
        (kpi.label, result.kpis[kpi.name], unit_of(result, kpi.name))
        for kpi in study_named(result.study).kpis
        if kpi.name in result.kpis
    ]
    return pd.DataFrame(rows, columns=["Figure", "Value", "Unit"])


def readable_table(result: Result, name: str) -> pd.DataFrame:
    """A result's table with headings for names, words for codes, and no geometry."""
    spec = study_named(result.study).table(name)
    table = pd.DataFrame(result.tables[name]).drop(columns="geometry", errors="ignore")
    for column, known in spec.words.items():
        table[column] = [known.get(value, value) for value in table[column]]
    return table.rename(columns=spec.heading)


def bill_total(result: Result) -> str:
    """A bill's sum, in the money of the study's cost."""
    bill = result.tables["bill"]
    if "total_eur" in bill:
        return f"Total: {words.money(bill.total_eur.sum())}."
    unit = unit_of(result, "cost")
    return f"Total: {words.quantity(bill.total.sum(), unit)}. Prices are in {unit}."


def decimals(column: pd.Series) -> int:
    """As many as give a typical value in the column three significant digits."""
    sizes = column.dropna().abs()
    fractions = sizes[(sizes > 1e-9) & (sizes < float("inf"))]
    if (fractions % 1 == 0).all():
        return 0
    if str(column.name).startswith("Unit price") and fractions.min() < 100:
        return 2
    if fractions.between(99.9, 100).all():
        return 4  # availability lives in these digits
    return next((n for n in range(6) if fractions.median() * 10**n >= 100), 6)


def is_year(heading: object) -> bool:
    """Years are the one kind of number written without a thousands mark."""
    return (
        str(heading).lower().endswith("year")
        and " a year" not in str(heading)
        and "per" not in str(heading)
    )


def data_title(result: Result) -> str:
    title: str = result.data.get("title") or result.data["name"]
    return f"{title} (synthetic)" if result.data.get("synthetic") else title
