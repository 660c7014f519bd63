"""Users' data sets. Only the owner lists, changes or deletes one; others need it shared."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from engine.networks.dataset import Dataset
from engine.problems import Findings, InputError, listing
from engine.readers.formats import raw_tables
from engine.readers.raw import ReadOptions
from engine.readers.read import kind_named, read_raw
from engine.readers.write import data_files, zipped
from engine.store.database import checked_name, new_id, now, transaction
from engine.store.tables import datasets, scenarios

_NOT_YOURS = "There is no such data set among yours."


@dataclass(frozen=True)
class StoredData:
    id: str
    owner: str
    name: str
    kind: str
    shared: bool
    created: datetime


_ENTRY = sa.select(*(datasets.c[name] for name in StoredData.__annotations__))


def packed(dataset: Dataset) -> tuple[bytes, dict[str, Any]]:
    """A data set as a zip of CSV tables, and what those cannot say of themselves."""
    files = data_files(kind_named(dataset.kind), dataset.tables, for_spreadsheets=False)
    return zipped(files), _about(dataset)


def _about(dataset: Dataset) -> dict[str, Any]:
    names = ("credit", "synthetic", "assumed", "warnings")
    return {name: getattr(dataset, name) for name in names} | {"notes": list(dataset.notes)}


def unpacked(kind_name: str, name: str, content: bytes, about: dict[str, Any]) -> Dataset:
    kind, findings = kind_named(kind_name), Findings()
    options = ReadOptions(decimal="point", verbatim=True)
    raws = raw_tables(kind, {"data.zip": content}, options, findings)
    dataset = read_raw(kind, name, raws, options, findings).valid()
    return replace(
        dataset,
        title=name,
        credit=str(about["credit"]),
        synthetic=bool(about["synthetic"]),
        assumed=_sentences(about["assumed"]) | dataset.assumed,
        # Release 1.0 stored no warnings.
        warnings=_sentences(about.get("warnings", {})) | dataset.warnings,
        notes=tuple(map(str, about["notes"])),
    )


def _sentences(stored: dict[Any, Any]) -> dict[str, str]:
    return {str(key): str(text) for key, text in stored.items()}


def add(dataset: Dataset, name: str, owner: str) -> str:
    """Store a data set and return its id. The same data under the same name is stored once."""
    with transaction(write=True) as connection:
        return insert(connection, dataset, name, owner)


def insert(connection: sa.Connection, dataset: Dataset, name: str, owner: str) -> str:
    same = {
        "owner": owner,
        "name": checked_name(name),
        "kind": dataset.kind,
        "sha256": dataset.sha256,
    }
    for known in connection.execute(sa.select(datasets.c.id, datasets.c.about).filter_by(**same)):
        # Equal tables that were read with other caveats are another data set.
        if all(
            known.about.get(key, {}) == getattr(dataset, key) for key in ("assumed", "warnings")
        ):
            return str(known.id)
    content, about = packed(dataset)
    row = {"id": new_id("d"), "shared": False, "created": now(), "about": about, "content": content}
    connection.execute(datasets.insert().values(**same, **row))
    return str(row["id"])


def owned_by(owner: str) -> list[StoredData]:
    query = _ENTRY.where(datasets.c.owner == owner).order_by(datasets.c.created.desc())
    with transaction() as connection:
        return [StoredData(*row) for row in connection.execute(query)]


def find(data_id: str, viewer: str | None) -> StoredData | None:
    """The data set if this viewer may see it. No viewer is someone with the store's own keys."""
    with transaction() as connection:
        row = connection.execute(_ENTRY.where(datasets.c.id == data_id)).first()
    entry = StoredData(*row) if row else None
    return entry if entry and (viewer in (None, entry.owner) or entry.shared) else None


def load(data_id: str, viewer: str | None) -> Dataset:
    entry = find(data_id, viewer)
    if entry is None:
        raise InputError(
            "The data that this names is not here: it was deleted, it is stored on another "
            "server, or its owner has not shared it."
        )
    return _content(entry.id, entry.name)


@lru_cache(maxsize=8)
def _content(data_id: str, name: str) -> Dataset:
    """Content never changes under its id, so it is read once."""
    with transaction() as connection:
        row = connection.execute(datasets.select().where(datasets.c.id == data_id)).one()
    return replace(unpacked(row.kind, name, row.content, row.about), reference=data_id)


def rename(data_id: str, owner: str, name: str) -> None:
    _change(data_id, owner, name=checked_name(name))


def share(data_id: str, owner: str, shared: bool) -> None:
    _change(data_id, owner, shared=shared)


def _change(data_id: str, owner: str, **values: Any) -> None:
    statement = datasets.update().filter_by(id=data_id, owner=owner).values(values)
    with transaction(write=True) as connection:
        if not connection.execute(statement).rowcount:
            raise InputError(_NOT_YOURS)


def delete(data_id: str, owner: str) -> None:
    users = (
        sa.select(scenarios.c.name)
        .filter_by(owner=owner)
        .where(scenarios.c.data.startswith(data_id))
    )
    with transaction(write=True) as connection:
        if not connection.execute(datasets.delete().filter_by(id=data_id, owner=owner)).rowcount:
            raise InputError(_NOT_YOURS)
        if names := connection.scalars(users).all():
            raise InputError(f"Saved scenarios use this data: {listing(names)}. Delete them first.")
