"""From what a user names (a study, some data, some values) to a scenario and its result."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.catalogue import study_named
from engine.networks.dataset import Dataset
from engine.problems import Findings, InputError, Problem, listing, suggestion
from engine.readers.examples import example_of, examples, load_example
from engine.readers.files import files_at
from engine.readers.formats import raw_tables
from engine.readers.parts import part_named
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.read import Reading, kind_named, read_raw
from engine.readers.street_districts import districts_of
from engine.study.contract import Study
from engine.study.link import Request
from engine.study.result import Result
from engine.study.runner import solve
from engine.study.scenario import Scenario
from engine.study.values import check

Source = Dataset | str | os.PathLike[str] | Mapping[str, pd.DataFrame] | None
_AS_MARKED = ReadOptions()


def load(
    study: str,
    data: Source = None,
    *,
    crs: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    open_loops: bool = False,
) -> Dataset:
    """Read and validate data for a study, to use in many runs.

    `data` is a path, an example's name, or DataFrames by table name. The other arguments settle
    what files leave open: the CRS of x and y, the decimal mark ("point" or "comma"), the text
    encoding, and unknown headings, as in `{"stations.Aansl": "customers"}`. With `open_loops`,
    a meshed grid gets an open point in each loop.
    Raises `InputError` with every problem found.
    """
    found = study_named(study)
    options = ReadOptions(crs, decimal, encoding, columns or {}, open_loops=open_loops)
    reading = read(found, data, options)
    if not found.kind:
        raise InputError(f"The study {study} needs no data.")
    if reading.problems:
        raise InputError([*reading.problems, *_inspect(found, reading, found.params())])
    return reading.valid()


def run(study: str, data: Source = None, *, analysis: str = "", **params: Any) -> Result:
    """Run a study, or one of its further analyses, on `data` or else on its default example.

    Raises `InputError` with every problem in the data and the parameters. A case without a
    feasible plan is no error: see the result's `status`.
    """
    return solve(prepare(study_named(study), data, params, analysis=analysis))


def prepare(
    study: Study,
    data: Source | Reading,
    values: Mapping[str, Any],
    *,
    analysis: str = "",
    earlier: tuple[Problem, ...] = (),
) -> Scenario:
    """A scenario that is fit to solve, or an `InputError` with all that is wrong, and `earlier`."""
    params, problems = check(study.params, values)
    reading = data if isinstance(data, Reading) else read(study, data)
    problems = [*earlier, *problems, *reading.problems, *_inspect(study, reading, params)]
    known = [item.name for item in study.analyses]
    if analysis and analysis not in known:
        message = f"{study.name} has no analysis '{analysis}'; it has {listing(known) or 'none'}."
        problems.append(Problem(message))
    if problems:
        raise InputError(problems)
    return Scenario(study, reading.dataset, params, analysis)


def from_request(request: Request, viewer: str | None, analysis: str = "") -> Scenario:
    """The scenario that a link names. A link's data is never taken for a path."""
    study = study_named(request.study)
    data = read_reference(study, request.data, viewer)
    return prepare(study, data, request.values, analysis=analysis, earlier=request.problems)


def read(study: Study, data: Source, options: ReadOptions = _AS_MARKED) -> Reading:
    """Read any source of data. Problems are returned, not raised."""
    if data is None or (isinstance(data, str) and not _exists(data)):
        return read_reference(study, data or "")
    if not study.kind:
        return _refusal(f"The study {study.name} needs no data.")
    if isinstance(data, Dataset):
        return _of_kind(study, data)
    if study.kind == "districts":
        streets = read(replace(study, kind="streets"), data, options)
        if {"streets", "buildings"} <= set(streets.raw):
            return streets if streets.problems else _of_kind(study, streets.valid())
    if options.decimal not in (None, "point", "comma"):
        return _refusal(f"The decimal mark is 'point' or 'comma', not '{options.decimal}'.")
    try:
        if isinstance(data, str | os.PathLike):
            path = Path(data).expanduser()
            return read_files(study.kind, path.resolve().name, files_at(path), options)
        if isinstance(data, pd.DataFrame):
            data = {"table": data}
        if not isinstance(data, Mapping) or not all(
            isinstance(frame, pd.DataFrame) for frame in data.values()
        ):
            return _refusal("Data is a path, an example's name, or DataFrames by table name.")
        raws = [RawTable.from_frame(name, frame) for name, frame in data.items()]
        return read_raw(kind_named(study.kind), "tables", raws, options, Findings())
    except InputError as error:
        return Reading(None, error.problems)


def read_files(kind: str, name: str, files: Mapping[str, bytes], options: ReadOptions) -> Reading:
    findings = Findings()
    try:
        raws = raw_tables(kind_named(kind), files, options, findings)
        return read_raw(kind_named(kind), name, raws, options, findings)
    except InputError as error:
        return Reading(None, (*findings.problems, *error.problems))
    except MemoryError:
        return _refusal(f"{name} needs more memory than there is. Split the data.")


def read_reference(study: Study, reference: str, viewer: str | None = None) -> Reading:
    """Read an example or a stored data set; the default example if the name is empty.

    `name/part` is one part of it, such as a substation.
    """
    if not study.kind:
        return _refusal(f"The study {study.name} needs no data.") if reference else Reading(None)
    whole, _, part = (reference or study.default_example).partition("/")
    try:
        if data := _whole(whole, viewer):
            return _of_kind(study, part_named(data, part) if part else data)
    except InputError as error:
        return Reading(None, error.problems)
    names = [name for name, example in examples().items() if example.kind == study.kind]
    hint = suggestion(reference, names) or f" The examples are {listing(names)}."
    return _refusal(f"No data was found under '{reference[:200]}'.{hint}")


def stored_id(reference: str) -> str:
    """The id of the stored data set that a reference names, or a part of; else empty."""
    whole = reference.partition("/")[0]
    return whole if re.fullmatch(r"d-[0-9a-f]{32}", whole) else ""


def _whole(reference: str, viewer: str | None) -> Dataset | None:
    if example := example_of(reference):
        return load_example(example, reference)
    if not stored_id(reference):
        return None
    # SQLAlchemy is slow to import, and most runs never need it.
    from engine.store import datasets

    return datasets.load(reference, viewer)


def _exists(path: str) -> bool:
    return os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111 (these never raise)


def _of_kind(study: Study, dataset: Dataset) -> Reading:
    if dataset.kind == study.kind:
        return Reading(dataset)
    if (dataset.kind, study.kind) == ("streets", "districts"):
        return Reading(districts_of(dataset))
    return _refusal(f"'{dataset.name}' is {dataset.kind} data; {study.name} needs {study.kind}.")


def _inspect(study: Study, reading: Reading, params: Any) -> list[Problem]:
    if study.inspect is None or reading.dataset is None:
        return []
    return study.inspect(reading.dataset.network, params)


def _refusal(message: str) -> Reading:
    return Reading(None, (Problem(message),))
