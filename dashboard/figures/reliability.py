"""What the SAIDI and Optimal Mix studies both show: the sheet to sign, risk and the back-test."""

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures import markup
from dashboard.figures.charts import add_line, chart
from dashboard.figures.colours import BASELINE, ORANGE, PLAN, RED
from engine.catalogue import study_named
from engine.study.result import Result
from engine.study.words import money, number

AT_ONCE: dict[str, list[float]] = {"yearly_budgets_eur": []}  # or they would replace the budget
_SAIDI_AXIS = "Outage minutes per customer in a year"


def works_of(result: Result) -> list[str]:
    """The earlier works and the plan, as the parameter `earlier_works` takes them."""
    if "devices" in result.tables:
        rows = result.tables["devices"]
        plan = rows.device + ":" + rows.site
    else:
        rows = result.tables["actions"]
        plan = rows.action.replace("add_breaker", "cb") + ":" + rows.line + "@" + rows.station
    return [*result.params["earlier_works"], *plan]


def models_table(result: Result) -> pd.DataFrame:
    names = study_named(result.study).table("models").words["model"]
    rows = [
        (
            names[row.model] + (" (chosen)" if row.model == result.params["outage_model"] else ""),
            f"{number(row.saidi_before_min)} min",
            f"{number(row.saidi_after_min)} min",
            money(row.yearly_value_eur),
            money(row.net_value_eur),
        )
        for row in result.tables["models"].itertuples()
    ]
    headings = ["Outage model", "SAIDI today", "With the plan", "To customers, a year", "Net value"]
    return pd.DataFrame(rows, columns=headings)


def finding(result: Result, topic: str) -> str:
    return str(result.tables["sign_off"].set_index("topic").finding[topic])


def models(result: Result) -> str:
    """Today's and the planned SAIDI under each model, and why they differ."""
    why = markup.paragraph(finding(result, "Other models"), "nc-quiet")
    return markup.table(models_table(result)) + why


def checklist(result: Result) -> str:
    rows = result.tables["sign_off"].query("topic != 'Other models'")
    return markup.checklist(rows.itertuples(index=False))


def sheet(result: Result) -> str:
    """Empty for a result that was saved before there was a sheet."""
    if "sign_off" not in result.tables:
        return ""
    return (
        models(result)
        + checklist(result)
        + markup.signatures(["Prepared by", "Approved by", "Date"])
    )


def risk_chart(result: Result) -> go.Figure:
    curve = result.tables["exceedance"]
    figure = chart(_SAIDI_AXIS, "Chance of a worse year (%)").update_yaxes(range=[0, 102])
    add_line(figure, curve.saidi_min, curve.before_pct, "Today", BASELINE)
    add_line(figure, curve.saidi_min, curve.after_pct, "With the plan", PLAN)
    if (target := result.params["saidi_target_min"]) is not None:
        add_line(figure, [target, target], [0, 100], "Target", RED, dash="dot")
    return figure


def back_test_chart(result: Result) -> go.Figure:
    years = result.tables["back_test"]
    figure = chart("", _SAIDI_AXIS, barmode="group").update_xaxes(type="category")
    for which, name, colour in (
        ("uncalibrated_", "Uncalibrated", BASELINE),
        ("", "Calibrated", PLAN),
    ):
        low, high = years[f"{which}p10_min"], years[f"{which}p90_min"]
        ranges = [f"{number(one)} to {number(other)}" for one, other in zip(low, high, strict=True)]
        figure.add_bar(
            x=years.year,
            y=high - low,
            base=low,
            name=f"{name}, P10 to P90",
            marker_color=colour,
            opacity=0.6,
            hovertext=ranges,
            hoverinfo="text",
        )
    marker = {"color": ORANGE, "size": 12, "symbol": "diamond"}
    return figure.add_scatter(
        x=years.year, y=years.observed_saidi_min, name="Observed", mode="markers", marker=marker
    )
