"""The independent parts of a data set, such as a grid's substations, as data sets."""

from dataclasses import replace
from functools import lru_cache

from engine.networks.dataset import Dataset
from engine.networks.schema import Tables
from engine.problems import Findings, InputError, listing
from engine.readers.read import build, kind_named

_ON_ITS_OWN = "This part is solved on its own: no open tie to another part is assumed to be used."


def split(data: Dataset) -> dict[str, Tables]:
    """The tables of each part by its name; nothing if the data is all of a piece."""
    cut = kind_named(data.kind).split
    parts = cut(data.tables, data.network) if cut else {}
    return parts if len(parts) > 1 else {}


def as_dataset(whole: Dataset, name: str, tables: Tables) -> Dataset:
    findings = Findings(assumed=dict(whole.assumed), warnings=dict(whole.warnings))
    findings.assume("part", _ON_ITS_OWN)
    part = build(kind_named(whole.kind), f"{whole.name}/{name}", tables, findings)
    if part is None or findings.problems:
        raise InputError(findings.problems)
    return replace(
        part,
        reference=whole.reference and f"{whole.reference}/{name}",
        title=f"{whole.title or whole.name}: {name}",
        credit=whole.credit,
        synthetic=whole.synthetic,
    )


@lru_cache(maxsize=16)
def part_named(whole: Dataset, name: str) -> Dataset:
    parts = split(whole)
    if name not in parts:
        known = f"Its parts are {listing(parts)}" if parts else "It is all of a piece"
        raise InputError(f"'{whole.title or whole.name}' has no part '{name[:80]}'. {known}.")
    return as_dataset(whole, name, parts[name])
