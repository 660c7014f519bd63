"""Saved scenarios, each with the result that it gave then. Only the owner reaches one."""

import gzip
import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from engine.problems import InputError
from engine.store.database import checked_name, new_id, now, transaction
from engine.store.tables import scenarios
from engine.study.link import Request
from engine.study.result import Result
from engine.study.scenario import engine_stamp

_NOT_YOURS = "There is no such scenario among yours."


@dataclass(frozen=True)
class Saved:
    id: str
    name: str
    notes: str
    study: str
    data: str
    params: dict[str, Any]
    engine: str
    verdict: str
    created: datetime

    @property
    def request(self) -> Request:
        return Request(self.study, self.data, self.params)

    @property
    def from_this_engine(self) -> bool:
        return self.engine == engine_stamp()


def add(result: Result, name: str, notes: str, owner: str) -> str:
    with transaction(write=True) as connection:
        return insert(connection, result, name, notes, owner, engine_stamp())


def insert(
    connection: sa.Connection, result: Result, name: str, notes: str, owner: str, engine: str
) -> str:
    row = {
        "id": new_id("s"),
        "owner": owner,
        "name": checked_name(name),
        "notes": notes.replace("\0", ""),
        "study": result.study,
        "data": result.data.get("reference", ""),
        "params": dict(result.params),
        "engine": engine,
        "verdict": result.verdict.replace("\0", ""),
        "created": now(),
        "result": gzip.compress(result.to_json().encode(), compresslevel=3),
    }
    connection.execute(scenarios.insert().values(row))
    return str(row["id"])


def owned_by(owner: str) -> list[Saved]:
    columns = (scenarios.c[name] for name in Saved.__annotations__)
    query = sa.select(*columns).filter_by(owner=owner).order_by(scenarios.c.created.desc())
    with transaction() as connection:
        return [Saved(*row) for row in connection.execute(query)]


def result_of(saved_id: str, owner: str) -> Result:
    with transaction() as connection:
        content = connection.scalar(
            sa.select(scenarios.c.result).filter_by(id=saved_id, owner=owner)
        )
    if content is None:
        raise InputError(_NOT_YOURS)
    return Result.from_json(gzip.decompress(content))


def edit(saved_id: str, owner: str, name: str, notes: str) -> None:
    values = {"name": checked_name(name), "notes": notes.replace("\0", "")}
    _execute(scenarios.update().filter_by(id=saved_id, owner=owner).values(values))


def delete(saved_id: str, owner: str) -> None:
    _execute(scenarios.delete().filter_by(id=saved_id, owner=owner))


def _execute(statement: sa.Update | sa.Delete) -> None:
    with transaction(write=True) as connection:
        if not connection.execute(statement).rowcount:
            raise InputError(_NOT_YOURS)


def changed_kpis(then: Result, today: Result) -> list[str]:
    """The figures of a saved result that today's engine gives otherwise, or not at all."""
    return [
        name
        for name, value in then.kpis.items()
        if not math.isclose(value, today.kpis.get(name, math.nan), rel_tol=1e-6, abs_tol=1e-9)
    ]
