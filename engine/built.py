"""The network with a result's plan built, as a data set for the next run."""

from dataclasses import replace

from engine.networks.dataset import Dataset
from engine.problems import Findings, InputError
from engine.readers.read import Reading, build, kind_named
from engine.study.contract import Study
from engine.study.result import Result


def check_buildable(study: Study, analysis: str = "") -> None:
    if study.implementation().built is None:
        raise InputError(f"The plan of {study.name} cannot be saved as a data set.")
    if analysis:
        raise InputError("An analysis has no plan to build. Leave out --analysis.")


def built_data(study: Study, data: Dataset | None, result: Result) -> Dataset:
    """`data` is what gave `result`. Its credit and caveats stay with the new data set."""
    check_buildable(study, result.analysis)
    change = study.implementation().built
    if change is None or data is None or not result.feasible:
        raise InputError("There is no plan to build.")
    name = f"{data.title or data.name}, with the plan built"
    findings = Findings(credit=data.credit)
    made = build(kind_named(data.kind), name, change(data.tables, data.network, result), findings)
    made = Reading(made, tuple(findings.problems)).valid()
    return replace(
        made,
        title=name,
        synthetic=data.synthetic,
        assumed=data.assumed | made.assumed,
        warnings=data.warnings | made.warnings,
    )
