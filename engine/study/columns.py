"""What each column of a result means.

A study's `columns.py` has `MEANINGS`, by table and column. Under `EVERY_TABLE` stand the columns
that mean the same throughout the study. A pair such as `cml_before` and `cml_after` has one entry,
`cml`. A unit comes from the end of the column's name; any other is named in the meaning.
"""

from engine.study.contract import Study

EVERY_TABLE = "*"
_WHEN = {"_before": ", today", "_after": ", with the plan"}
_IN_EVERY_STUDY = {
    "geometry": "The shape on the map",
    "item": "What is bought or counted",
    "amount": "How much of it, in the row's `unit`",
    "unit": "The unit of the amount",
    "unit_price_eur": "The price of one unit; the mean where prices differ",
    "total_eur": "The amount times the unit price",
    "method": "The method",
    "status": "Whether the row's plan is proven optimal, the best found or only evaluated",
    "time_s": "How long the row took to solve",
    "input": "The input that is varied",
    "low": "Its low value, as text",
    "high": "Its high value, as text",
    "now": "Its value in this scenario, in its own unit",
}


def meaning(study: Study, table: str, column: str) -> str:
    """Empty if the study declares none."""
    declared = study.module("columns").MEANINGS
    known = _IN_EVERY_STUDY | declared.get(EVERY_TABLE, {}) | declared.get(table, {})
    if column in known:
        return known[column]
    for part, when in _WHEN.items():
        if (stem := column.replace(part, "")) in known:
            return known[stem] + when
    return ""
