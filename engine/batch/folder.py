"""A batch's folder: `batch.json`, `summary.csv`, `curves.csv`, and a file per run in `results`."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from engine.batch.plan import Batch, Run
from engine.catalogue import study_named
from engine.problems import InputError
from engine.readers.write import as_typed, csv_bytes
from engine.store.cache import write_whole
from engine.study.contract import Study
from engine.study.params import declared
from engine.study.result import refuse_newer
from engine.study.scenario import VERSION
from engine.study.values import to_text

FORMAT = 1
FAILED = "failed"
_TEXT_COLUMNS = ("data", "part", "status", "verdict", "error", "result")


def result_name(run: Run, key: str) -> str:
    """Readable, and the same exactly for the same scenario, which is what lets a batch resume."""
    label = re.sub(r"[^A-Za-z0-9]+", "-", f"{Path(run.source).stem} {run.part}").strip("-")
    return f"results/{label[-60:] or 'run'}-{key[:16]}.json"


class Summary:
    """Keeps a few numbers of each run, so that memory does not grow with the results."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._rows: dict[int, dict[str, Any]] = {}
        self._curves: dict[int, pd.DataFrame] = {}
        self._about: dict[str, Any] = {"synthetic": False, "credits": [], "assumed": False}

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def failures(self) -> list[str]:
        rows = (row for _, row in sorted(self._rows.items()) if row["status"] == FAILED)
        return [f"{row['data']} {row['part']}".strip() + f": {row['error']}" for row in rows]

    def add_failure(self, index: int, run: Run, error: str) -> None:
        self._rows[index] = {**self._names(run), "status": FAILED, "error": error}

    def add(self, index: int, run: Run, file: str, result: Mapping[str, Any]) -> None:
        figures = {name: result[name] for name in ("status", "gap", "verdict")}
        row = {**self._names(run), **figures, **_place(result), "result": file}
        swept = self._batch.sweep
        # A KPI may share its name with a swept parameter, as coverage_pct does.
        self._rows[index] = row | {_kpi_column(n, swept): v for n, v in result["kpis"].items()}
        if curve := result["tables"].get("budget_curve"):
            self._curves[index] = pd.DataFrame(curve).select_dtypes("number").assign(result=file)
        data, about = result["data"], self._about
        about["synthetic"] |= bool(data.get("synthetic"))
        about["assumed"] |= bool(result["assumptions"])
        about["credits"] = sorted({*about["credits"], data.get("credit", "")} - {""})
        about.setdefault("params", result["params"])

    def _names(self, run: Run) -> dict[str, str]:
        specs = declared(self._batch.study.params)
        swept = {name: to_text(specs[name], value) for name, value in run.swept.items()}
        return {"data": run.source, "part": run.part, **swept}

    def write(self, folder: Path, complete: bool) -> None:
        batch = self._batch
        table = pd.DataFrame([row for _, row in sorted(self._rows.items())])
        kpis = [_kpi_column(kpi.name, batch.sweep) for kpi in batch.study.kpis]
        given = [name for name in (*kpis, "gap", "lon", "lat", "x", "y") if name in table]
        columns = ["data", "part", *batch.sweep, "status", *given, "verdict", "error", "result"]
        write_whole(folder / "summary.csv", csv_bytes(table.reindex(columns=columns)))
        if self._curves:
            curves = pd.concat([curve for _, curve in sorted(self._curves.items())])
            write_whole(folder / "curves.csv", csv_bytes(curves))
        else:
            (folder / "curves.csv").unlink(missing_ok=True)
        about = {"format": FORMAT, "version": VERSION, "study": batch.study.name}
        about |= {"swept": list(batch.sweep), "complete": complete, **self._about}
        write_whole(folder / "batch.json", json.dumps(about, indent=1).encode())


def _kpi_column(name: str, swept: Mapping[str, Any] | list[str]) -> str:
    return f"{name}_result" if name in swept else name


def _place(result: Mapping[str, Any]) -> dict[str, float]:
    """The middle of the run's largest table of points."""
    points = {
        name: [row["geometry"]["coordinates"] for row in rows if _is_point(row.get("geometry"))]
        for name, rows in result["tables"].items()
    }
    name = max(points, key=lambda name: len(points[name]), default="")
    if not points.get(name):
        return {}
    axes = ("lon", "lat") if result["columns"][name]["crs"] else ("x", "y")
    return dict(zip(axes, np.mean(points[name], axis=0).round(6).tolist(), strict=False))


def _is_point(shape: Any) -> bool:
    return bool(shape) and shape["type"] == "Point"


@dataclass(frozen=True, eq=False)
class Opened:
    """A batch read back."""

    study: Study
    about: Mapping[str, Any]
    summary: pd.DataFrame
    curves: pd.DataFrame | None

    @property
    def swept(self) -> list[str]:
        return list(self.about["swept"])

    def kpi_columns(self) -> dict[str, str]:
        """The summary's column for each KPI that it has."""
        columns = {kpi.name: _kpi_column(kpi.name, self.swept) for kpi in self.study.kpis}
        return {name: column for name, column in columns.items() if column in self.summary}


def open_batch(files: Mapping[str, bytes]) -> Opened:
    """From the contents of `batch.json`, `summary.csv` and, if there is one, `curves.csv`."""
    try:
        about = json.loads(files["batch.json"])
        refuse_newer(about["format"], FORMAT, "batch")
        study, texts = study_named(about["study"]), [*_TEXT_COLUMNS, *about["swept"]]
        summary = _table(files["summary.csv"], texts)
        summary[texts] = summary[texts].fillna("").map(as_typed)
        curves = _table(files["curves.csv"], ["result"]) if "curves.csv" in files else None
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, RecursionError) as error:
        raise InputError(
            "This is not a batch's folder: that has batch.json and summary.csv, unchanged."
        ) from error
    return Opened(study, about, summary, curves)


def _table(content: bytes, texts: list[str]) -> pd.DataFrame:
    table = pd.read_csv(BytesIO(content), dtype=object, keep_default_na=False, na_values=[""])
    return table.astype({name: float for name in table.columns if name not in texts})
