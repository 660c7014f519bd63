"""The HTML that pages and reports share. All text is escaped here, and Markdown never sees it."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import accumulate
from pathlib import Path

import pandas as pd

from dashboard.figures import countries
from dashboard.figures.colours import Scale
from dashboard.figures.maps import Layer, Map
from dashboard.figures.readable import decimals, is_year, parameter_table
from engine.study.result import STATUS_WORDS, Result
from engine.study.words import count, large, number

_MONEY = re.compile(r"-?\b[A-Z]{3} \d[\d,.]*( M\b| bn\b)?")
_CAVEAT_LINES, _LINE_LETTERS = 3, 175  # what leaves the map on the first screen
_MARK_LETTERS = 40
_STEERING = ("forced_", "banned_", "locked_", "link_rules")
STYLE = (Path(__file__).parent / "shared.css").read_text("utf-8")


def without_flags(message: str) -> str:
    """A message without its hint at the command's flags, since a page has controls for them."""
    return re.sub(r" \(--[^()]*\)", "", message)


def paragraph(text: str, style: str = "") -> str:
    kept_together = _MONEY.sub(r'<span class="nc-whole">\g<0></span>', escape(text))
    return f'<p class="{style}">{kept_together}</p>'


def bullets(texts: Iterable[object], style: str = "nc-list") -> str:
    items = "".join(f"<li>{escape(str(text))}</li>" for text in texts)
    return f'<ul class="{style}">{items}</ul>' if items else ""


def problems(heading: str, found: Iterable[object]) -> str:
    return f'<div class="nc-problems" role="alert"><b>{escape(heading)}</b>{bullets(found)}</div>'


def status_text(result: Result) -> str:
    if result.status == "best_found" and result.gap is not None:
        return f"Best found, at most {number(max(100 * result.gap, 0.01), 2)}% from the optimum"
    return STATUS_WORDS[result.status]


def verdict(result: Result, brief: bool = False, folded: bool = False) -> str:
    """The sentence, how far to trust it, and the caveats; if `folded`, the first few in view."""
    marks = [(status_text(result), "nc-good" if result.status == "optimal" else "", "")]
    if result.data.get("name"):
        title = result.data.get("title") or result.data["name"]
        cut = title if len(title) <= _MARK_LETTERS else f"{title[:_MARK_LETTERS]}…"
        marks.append((f"Data: {cut}", "", title))
    if any(values for name, values in result.params.items() if name.startswith(_STEERING)):
        marks.append(("Partly chosen by hand", "nc-care", "Something is forced, locked or banned"))
    if result.data.get("synthetic"):
        marks.append(("Synthetic data", "nc-care", "Generated, not measured"))
    if result.assumptions:
        text = f"{count(len(result.assumptions), 'assumption')} about the data"
        marks.append((text, "nc-care", without_flags("\n".join(result.assumptions))))
    parameters = parameter_table(result)
    for origin in ("Calibrated", "Assumed"):
        labels = parameters["Parameter"][parameters["Origin"].str.startswith(origin)]
        if len(labels):
            marks.append((f"{origin} inputs", "nc-care", "\n".join(labels)))
    style = "nc-verdict" if result.feasible else "nc-verdict nc-stop"
    if brief:
        style += " nc-brief"
    chips = "".join(
        f'<span class="nc-mark {style}" title="{escape(tip)}">{escape(text)}</span>'
        for text, style, tip in marks
    )
    warnings = [without_flags(text) for text in result.warnings]
    caveats = bullets(warnings, "nc-caveats")
    if folded:
        caveats = _folded(warnings, _LINE_LETTERS // (2 if brief else 1))
    return paragraph(result.verdict, style) + f'<div class="nc-marks">{chips}</div>' + caveats


def _folded(caveats: Sequence[str], line_letters: int) -> str:
    """Studies give their gravest caveats first. The fold takes a line, and says what it holds."""
    lines = list(accumulate(1 + len(text) // line_letters for text in caveats))
    if len(caveats) < 2 or lines[-1] <= _CAVEAT_LINES:
        return bullets(caveats, "nc-caveats")
    shown = max(sum(total < _CAVEAT_LINES for total in lines), 1)
    rest = caveats[shown:]
    return (
        f'{bullets(caveats[:shown], "nc-caveats")}<details class="nc-fold"><summary>'
        f"<b>{count(len(rest), 'more caveat')}</b><span>: {escape(' '.join(rest))}</span>"
        f"</summary>{bullets(rest, 'nc-caveats')}</details>"
    )


def checklist(rows: Iterable[Sequence[str]]) -> str:
    """Each row has a topic, its state and what was found. Any state but "Done" asks for care."""
    body = "".join(
        f'<tr><th>{escape(topic)}</th><td><span class="nc-mark nc-'
        f'{"good" if state == "Done" else "care"}">{escape(state)}</span></td>'
        f"<td>{escape(text)}</td></tr>"
        for topic, state, text in rows
    )
    return f'<table class="nc-table nc-checklist">{body}</table>'


def signatures(labels: Iterable[str]) -> str:
    lines = "".join(f"<span>{escape(label)}</span>" for label in labels)
    return f'<div class="nc-signatures">{lines}</div>'


def key(colour: str, form: str = "point", hollow: bool = False) -> str:
    paint = f"border:2px solid {colour}" if hollow else f"background:{colour}"
    return f'<i class="nc-key nc-{form}" style="{escape(paint)}"></i>'


def legend(spec: Map, credit: str = "") -> str:
    remarks = ["Schematic: positions are not geographic."] if spec.schematic else []
    remarks += filter(None, [spec.credit, credit, countries.CREDIT if spec.countries else ""])
    return keys(spec) + paragraph(" ".join(remarks), "nc-quiet")


def _end_of(scale: Scale, value: float) -> str:
    return f"{value:.0f}" if scale.is_years else large(value)


def keys(spec: Map) -> str:
    """What a map's colours and shapes mean."""
    entries = [
        f"{escape(scale.title)}: {_end_of(scale, scale.low)}"
        + key(f"linear-gradient(to right,{','.join(scale.stops)})", "scale")
        + _end_of(scale, scale.high)
        for scale in spec.scales
    ]
    entries += dict.fromkeys(_entry(layer) for layer in spec.drawn if layer.legend)
    spans = "".join(f"<span>{entry}</span>" for entry in entries)
    return f'<div class="nc-legend">{spans}</div>'


def _entry(layer: Layer) -> str:
    return key(layer.colours()[0], layer.form, layer.hollow) + escape(layer.legend)


def table(frame: pd.DataFrame, stacked: bool = False) -> str:
    """If `stacked`, a narrow window shows each row as a list, so that no column is out of view."""
    heads, columns = [], []
    for heading, column in frame.items():
        style = ' class="nc-number"' if column.dtype.kind in "if" else ""
        heads.append(f"<th{style}>{escape(str(heading))}</th>")
        if stacked:
            style += f' data-heading="{escape(str(heading))}"'
        columns.append([f"<td{style}>{escape(text)}</td>" for text in cells(heading, column)])
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    kind = "nc-table nc-stacked" if stacked else "nc-table"
    return (
        f'<div class="nc-scroll"><table class="{kind}"><thead><tr>{"".join(heads)}</tr></thead>'
        f"<tbody>{body}</tbody></table></div>"
    )


def cells(heading: object, column: pd.Series) -> list[str]:
    if column.dtype.kind == "b":
        return ["Yes" if value else "No" for value in column]
    form = ""
    if column.dtype.kind in "if":
        form = f"{'' if is_year(heading) else ','}.{decimals(column)}f"
    return ["" if pd.isna(value) else format(value, form) for value in column]
