"""What a worker does. All that it needs comes with the task, so it needs no shared disk."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from engine import api
from engine.catalogue import study_named
from engine.networks.dataset import Dataset
from engine.problems import Findings, InputError
from engine.readers.read import kind_named
from engine.study.parallel import use_threads
from engine.study.runner import solve
from engine.study.scenario import engine_stamp


@dataclass(frozen=True, eq=False)
class Task:
    study: str
    data: Dataset | None  # without its network, which the worker builds from the tables
    values: Mapping[str, Any]
    engine: str


@dataclass(frozen=True)
class Answer:
    result_json: str = ""
    error: str = ""


def with_network(data: Dataset) -> Dataset:
    """A network is built anew in each process, since its arrays would arrive writable."""
    findings = Findings(assumed=dict(data.assumed))
    return replace(data, network=kind_named(data.kind).build(data.tables, findings))


def work(task: Task) -> Answer:
    if task.engine != engine_stamp():
        return Answer(error=f"A worker runs Netcase {engine_stamp()}, not {task.engine}.")
    use_threads(1)  # the other cores have workers of their own
    try:
        data = task.data and with_network(task.data)
        return Answer(solve(api.prepare(study_named(task.study), data, task.values)).to_json())
    except InputError as error:
        return Answer(error=" ".join(map(str, error.problems)))
    except Exception as error:
        return Answer(error=f"Netcase failed: {error!r}")
