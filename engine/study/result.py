"""What a run returns. Pages, exports, comparisons and the command read nothing else."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from html import escape
from typing import Any, Literal

import pandas as pd

from engine.problems import InputError
from engine.study.table_json import describe_columns, from_rows, to_rows
from engine.study.words import number

FORMAT = 1
Status = Literal["optimal", "best_found", "evaluated", "infeasible", "none_found"]
STATUS_WORDS: dict[str, str] = {
    "optimal": "Proven optimal",
    "best_found": "Best found",
    "evaluated": "Evaluated",
    "infeasible": "No plan exists",
    "none_found": "No plan found",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """A study's answer.

    `verdict` is one sentence with the money in it; without a plan, it names the asset and the
    limit. `warnings` could change the decision and stand beside it; `notes` are for analysts.
    """

    status: Status
    verdict: str
    objective: float | None = None
    bound: float | None = None
    kpis: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)  # of KPIs whose unit the data sets

    @property
    def feasible(self) -> bool:
        return self.status not in ("infeasible", "none_found")

    @property
    def gap(self) -> float | None:
        """How far the objective may be from the optimum, as a share of the larger of the two."""
        if self.objective is None or self.bound is None:
            return None
        size = max(abs(self.objective), abs(self.bound))
        return abs(self.objective - self.bound) / size if size else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Outcome):
    """An answer with all that is needed to get it again. `seconds` leaves out compilation."""

    study: str
    version: str
    data: Mapping[str, Any]
    params: Mapping[str, Any]
    seconds: float
    analysis: str = ""
    assumptions: Sequence[str] = ()
    hit_time_limit: bool = False

    def _repr_html_(self) -> str:
        """What a notebook shows. KPIs and tables go by the names that a program needs."""
        caveats = "".join(
            f"<li>{escape(text)}</li>" for text in (*self.warnings, *self.assumptions)
        )
        figures = pd.Series({name: number(value) for name, value in self.kpis.items()}, dtype=str)
        return (
            f"<p><b>{escape(self.verdict)}</b><br>{STATUS_WORDS[self.status]}</p><ul>{caveats}</ul>"
            f"{figures.to_frame().to_html(header=False)}"
            f"<p>Tables: {escape(', '.join(self.tables) or 'none')}</p>"
        )

    def to_json(self) -> str:
        """Strict JSON: a missing or infinite number is null, and shapes are GeoJSON."""
        content = {
            "format": FORMAT,
            **{name: getattr(self, name) for name in ("version", "study", "data", "params")},
            **{item.name: getattr(self, item.name) for item in fields(self)},
            "gap": self.gap,
            "tables": {name: to_rows(table) for name, table in self.tables.items()},
            "columns": {name: describe_columns(table) for name, table in self.tables.items()},
        }
        return json.dumps(content, allow_nan=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Result":
        try:
            content = json.loads(text)
            refuse_newer(content["format"], FORMAT, "result")
            content["tables"] = {
                name: from_rows(rows, content["columns"][name])
                for name, rows in content["tables"].items()
            }
            return cls(**{f.name: content[f.name] for f in fields(cls) if f.name in content})
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError("This is not a Netcase result, or it is damaged.") from error


def refuse_newer(found: object, known: int, noun: str) -> None:
    if isinstance(found, int) and found > known:
        raise InputError(
            f"This {noun} is in format {found}, from a newer Netcase; this one reads up to "
            f"format {known}. Upgrade Netcase to open it."
        )
    if not isinstance(found, int) or found < 1:
        raise InputError(f"This {noun} has an unknown format, '{found}'.")
