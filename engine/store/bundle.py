"""One file that carries a saved scenario, its result and its data to another Netcase.

It is a zip of `scenario.json`, `result.json` and, for a study with data, `data.zip`.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass, replace

from engine.catalogue import study_named
from engine.networks.dataset import Dataset
from engine.problems import InputError
from engine.readers import limits
from engine.readers.examples import example_of, load_example
from engine.readers.files import open_archive
from engine.readers.json_text import parse_json
from engine.readers.write import zipped
from engine.store import datasets, saved
from engine.store.database import transaction
from engine.study.result import Result, refuse_newer
from engine.study.values import check

FORMAT = 1
ENDING = ".netcase"
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError)


@dataclass(frozen=True, eq=False)
class Bundle:
    name: str
    notes: str
    engine: str
    result: Result
    data: Dataset | None


def to_bytes(bundle: Bundle) -> bytes:
    files = {"result.json": bundle.result.to_json().encode()}
    about = {"format": FORMAT, "name": bundle.name, "notes": bundle.notes, "engine": bundle.engine}
    if bundle.data:
        files["data.zip"], details = datasets.packed(bundle.data)
        about["data"] = {"name": bundle.data.title or bundle.data.name, **details}
    return zipped({"scenario.json": json.dumps(about, indent=1).encode(), **files})


def from_bytes(file_name: str, content: bytes) -> Bundle:
    limits.within(len(content), limits.FILE_BYTES, f"{file_name} has {{}} bytes")
    try:
        with open_archive(file_name, content) as archive:
            about = parse_json(file_name, archive.read("scenario.json").decode())
            refuse_newer(about["format"], FORMAT, "bundle")
            result = Result.from_json(archive.read("result.json"))
            study, data = study_named(result.study), None
            if problems := check(study.params, result.params, rules=False)[1]:
                raise InputError(problems)
            if study.kind:
                details = about["data"]
                data = datasets.unpacked(
                    study.kind, str(details["name"]), archive.read("data.zip"), details
                )
            return Bundle(
                str(about["name"]), str(about["notes"]), str(about["engine"])[:80], result, data
            )
    except InputError:
        raise
    except (*_DAMAGED, *_MALFORMED) as error:
        raise InputError(f"{file_name} is not a Netcase bundle, or it is damaged.") from error


def store(bundle: Bundle, owner: str) -> str:
    """Save all of a bundle or none of it, and return the scenario's id."""
    result, data = bundle.result, bundle.data
    reference = _as_example(result.data.get("reference", ""), data) if data else ""
    with transaction(write=True) as connection:
        if data and not reference:
            reference = datasets.insert(connection, data, data.name, owner)
        result = replace(result, data={**result.data, "reference": reference})
        return saved.insert(connection, result, bundle.name, bundle.notes, owner, bundle.engine)


def _as_example(reference: object, data: Dataset) -> str:
    """The example's name if this Netcase ships the very same data, so that no copy is needed."""
    example = None if "/" in str(reference) else example_of(str(reference))
    try:
        same = example and load_example(example, str(reference)).sha256 == data.sha256
    except InputError:
        return ""
    return str(reference) if same else ""
