"""An opened batch: its totals, its ranking and map, a shared budget, and any one case."""

from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.components import actions, show
from dashboard.components.batches import Source
from dashboard.components.draft import Draft, replace_draft
from dashboard.components.maps import draw_map
from dashboard.components.navigation import page_file
from dashboard.figures import markup
from dashboard.figures import portfolio as figures
from dashboard.figures.charts import bars
from dashboard.figures.view import view_of
from engine.batch.folder import Opened
from engine.batch.sharing import even_split, share_budget
from engine.readers.write import csv_bytes
from engine.study.link import Request
from engine.study.params import declared
from engine.study.words import count, large, money, number

_share_budget = st.cache_data(max_entries=32, show_spinner="Sharing the budget…")(share_budget)


def show_batch(source: Source) -> None:
    batch = source.batch
    portfolio = figures.PORTFOLIOS.get(batch.study.name)
    head = st.container(gap="xsmall")
    if not batch.kpi_columns():
        _overview(batch, "nc-verdict")
        show.bullets(list(dict.fromkeys(batch.summary["error"] + batch.summary["verdict"]))[:10])
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cases = _one_setting(batch)
        shares = _shared_budget(batch, cases, portfolio, head) if portfolio else None
        shown = [name for name in batch.study.headline if name in batch.kpi_columns()]
        names = list(dict.fromkeys([*shown, *batch.kpi_columns()]))
        kpi = st.selectbox(
            "Rank by", names, format_func=lambda n: batch.study.kpi(n).label, width=300
        )
        with st.container(width=220):
            actions.download(
                "Download the summary", partial(csv_bytes, batch.summary), "summary.csv"
            )
    with head:
        lead = figures.total_sentence(batch, cases, portfolio) if portfolio else ""
        if lead and shares is None:
            st.html(markup.paragraph(lead, "nc-verdict"))
        _overview(batch, "nc-quiet" if lead else "nc-verdict")

    clicked = None
    ranking = figures.ranking(batch, cases, list(dict.fromkeys([kpi, *shown[:4]])))
    spec = figures.case_map(batch, cases, kpi)
    left, right = st.columns([3, 2], gap="medium") if spec else (st.empty(), st.container())
    with left:
        if spec:
            heading = partial(st.subheader, "Click a case to open it below", width="content")
            clicked = draw_map(spec, f"cases-{hash(spec.bounds)}", share=0.59, heading=heading)
    with right:
        top = (ranking.dropna(subset=ranking.columns[1]) if shares is None else shares).head(12)
        title = "The highest" if shares is None else "Where one budget should go"
        if figures.kpi_unit(batch, kpi) == "year":
            st.subheader("The earliest")
            show.small_frame(top.iloc[:, :3])
        else:
            show.chart(bars(top["Case"], top.iloc[:, 1], top.columns[1]), title)
    if portfolio:
        st.subheader(f"Totals, with each {portfolio.noun} planned on its own")
        show.small_frame(figures.totals(batch, portfolio))
    st.subheader("All cases")
    show.frame(ranking)
    if shares is not None:
        st.subheader("Their shares of the budget")
        show.frame(shares)
    _one_case(source, cases.loc[ranking.index], clicked.key if clicked else "")


def _overview(batch: Opened, style: str) -> None:
    status = batch.summary["status"]
    solved, proven = status.isin(figures.SOLVED).sum(), (status == "optimal").sum()
    sentence = (
        f"{batch.study.title}: {solved:,} of {count(len(status), 'run')} have a plan, "
        f"{proven:,} of them proven optimal."
    )
    caveats = {
        "This batch was interrupted; these are the runs done so far.": not batch.about.get(
            "complete"
        ),
        "Totals leave out every case that lacks a plan in any setting.": solved < len(status),
        "The data is synthetic.": batch.about.get("synthetic"),
        "Some inputs are assumed; each case lists them.": batch.about.get("assumed"),
    }
    listed = markup.bullets([text for text, holds in caveats.items() if holds], "nc-caveats")
    st.html(markup.paragraph(sentence, style) + listed)


def _one_setting(batch: Opened) -> pd.DataFrame:
    cases = batch.summary
    for name in batch.swept:
        label, values = declared(batch.study.params)[name].label, list(cases[name].unique())
        words = partial(figures.swept_text, batch, name)
        cases = cases[cases[name] == st.selectbox(label, values, format_func=words, width=240)]
    return cases


def _shared_budget(
    batch: Opened, cases: pd.DataFrame, portfolio: figures.Portfolio, head: DeltaGenerator
) -> pd.DataFrame | None:
    """Asks for a budget, says in `head` what it buys, and returns each case's share."""
    if not portfolio.gain or batch.curves is None:
        return None
    curves = batch.curves[batch.curves["result"].isin(cases["result"])]
    if curves.empty:
        return None
    most = curves.groupby("result")["cost_eur"].max().sum()
    budget = st.number_input(
        "Budget for all (EUR)", 0.0, 1e12, float(f"{most / 3:.2g}"), 50_000.0, "%.0f", width=240
    )
    shares = _share_budget(curves, portfolio.gain, budget)
    points, what = shares.points.sort_values("cost_eur", ascending=False), portfolio.gain_label
    gained = points[portfolio.gain].sum()
    sentence = (
        f"Spend {money(points['cost_eur'].sum())} at {len(points)} of "
        f"{count(curves['result'].nunique(), portfolio.noun)}. {what}: {large(gained)}, against "
        f"{large(even_split(curves, portfolio.gain, budget))} from equal shares."
    )
    head.html(markup.paragraph(sentence, "nc-verdict"))
    missed = number(100 * (1 - gained / shares.bound), 2) if shares.bound > 0 else "0"
    proof = "Proven the best" if shares.optimal else f"Within {missed}% of the best"
    with head:
        show.quiet(
            f"{proof} way to share it among the plans on the cases' budget curves. Each curve ends "
            "at the budget with which its case was run."
        )
    names = points["result"].map(dict(zip(cases["result"], figures.case_names(cases), strict=True)))
    columns = {"Case": names, "Share (EUR)": points["cost_eur"], what: points[portfolio.gain]}
    return pd.DataFrame(columns)


def _one_case(source: Source, cases: pd.DataFrame, clicked: str) -> None:
    cases = cases[cases["result"] != ""]
    names = dict(zip(cases["result"], figures.case_names(cases), strict=True))
    if not names:
        return
    st.header("One case")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = list(names).index(clicked) if clicked in names else 0
        result = source.result(
            st.selectbox("Case", list(names), start, names.__getitem__, width=300)
        )
        reference, study = result.data.get("reference", ""), source.batch.study
        if (reference or not study.kind) and st.button("Open on its own page"):
            replace_draft(Draft.of(study, Request(study.name, reference, result.params)))
            st.switch_page(page_file(study.name))
    st.html(markup.verdict(result, folded=True))
    show.kpis(result)
    if spec := view_of(study.name).map_of(result):
        draw_map(spec, f"case-{result.data['sha256']}", credit=result.data.get("credit", ""))
