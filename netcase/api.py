"""The public functions beyond `run` and `load`, which are the engine's own."""

import os
from pathlib import Path
from typing import Any

from engine import catalogue
from engine.study.link import link
from engine.study.result import Result
from netcase.descriptions import description

_LOCAL_SERVER = "http://127.0.0.1:8501"


def studies() -> list[str]:
    """The names of the studies, as `run`, `load` and `describe` take them."""
    return list(catalogue.studies())


def describe(study: str) -> dict[str, Any]:
    """A study's parameters, methods, KPIs and tables, as `netcase describe --json` gives them."""
    return description(catalogue.study_named(study))


def export(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as .html, .xlsx, .gpkg, .zip or .json, or else as a folder of CSV files."""
    # The exports load plotly, which a program that only computes need not wait for.
    from dashboard.exports.formats import check_target, save

    path = Path(path).expanduser()
    check_target(path)
    save(result, path, _address(result))


def _address(result: Result) -> str:
    """The link that shows this result. A link cannot name a file, so then there is none."""
    reference = result.data.get("reference", "")
    if result.data["name"] and not reference:
        return ""
    return _LOCAL_SERVER + link(catalogue.study_named(result.study), reference, result.params)
