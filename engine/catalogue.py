"""The studies, found by their folders."""

from functools import cache
from importlib import import_module
from pathlib import Path

from engine.problems import InputError, listing, suggestion
from engine.study.contract import Study


@cache
def studies() -> dict[str, Study]:
    found = (
        import_module(f"engine.{path.parts[-3]}.{path.parts[-2]}.study").STUDY
        for field in ("power", "fibre")
        for path in sorted((Path(__file__).parent / field).glob("*/study.py"))
    )
    return {study.name: study for study in found}


def study_named(name: str) -> Study:
    known = studies()
    if name not in known:
        hint = suggestion(name, known) or f" The studies are {listing(known, 20)}."
        raise InputError(f"There is no study '{name}'.{hint}")
    return known[name]
