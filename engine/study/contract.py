"""What a study declares about itself. Its folder holds this as `STUDY` in `study.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Generic, Literal, TypeVar

import pandas as pd

from engine.networks.schema import Tables
from engine.problems import Problem
from engine.study import words
from engine.study.check import Audit
from engine.study.params import Params
from engine.study.progress import Progress
from engine.study.result import Outcome, Result

Network = TypeVar("Network")
Settings = TypeVar("Settings", bound=Params)
ResultTables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Kpi:
    """One figure of a result. `baseline` names the KPI that it is shown against.

    In `unit`, `{name}` stands for the value of a parameter, such as a currency.
    """

    name: str
    label: str
    unit: str = ""
    help: str = ""
    better: Literal["lower", "higher"] | None = None
    baseline: str = ""


@dataclass(frozen=True)
class Table:
    """One table of a result.

    Headings derive from column names unless `labels` has one. `words` gives the text to show
    for machine values, by column. A table `for_drawing` feeds a map or chart and is left out of
    the report's pages. `remark` says what a reader must not take the table for; exports show it.
    """

    name: str
    title: str
    columns: tuple[str, ...]
    labels: Mapping[str, str] = field(default_factory=dict)
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    for_drawing: bool = False
    remark: str = ""

    def heading(self, column: str) -> str:
        return self.labels.get(column) or words.label(column)


@dataclass(frozen=True)
class Analysis:
    """Further work on a scenario that runs only when asked for, such as a tornado chart.

    `module` lies in the study's folder and has a function `name`, with the signature of `solve`.
    """

    name: str
    title: str
    module: str = "analyses"


@dataclass(frozen=True)
class Implementation(Generic[Network, Settings]):
    """The code of a study.

    `solve` answers with the status "best_found" for any plan that it searched for: the runner
    decides whether that is optimal. `check` gets the same input and the answer's tables, and works
    out the limits, the objective and the headline KPIs again. `warm_up` compiles the kernels.
    `built` gives the data's tables with a result's plan built, and leaves its arguments unchanged.
    """

    solve: Callable[[Network, Settings, Progress], Outcome]
    check: Callable[[Network, Settings, ResultTables, Progress], Audit]
    warm_up: Callable[[], None] = lambda: None
    built: Callable[[Tables, Network, Result], Tables] | None = None


@dataclass(frozen=True)
class Study(Generic[Network, Settings]):
    """A study. Importing its declaration must stay cheap, so `implementation` loads the code.

    In the folder `package`, `evidence.py` has `cases() -> list[Evidence]`, and `columns.py` says
    what the columns of the tables mean.
    """

    name: str
    package: str
    title: str
    question: str
    summary: str
    publication: str
    params: type[Settings]
    implementation: Callable[[], Implementation[Network, Settings]]
    kpis: tuple[Kpi, ...]
    # All are checked, and the first screen shows the first five that a result has.
    headline: tuple[str, ...]
    tables: tuple[Table, ...]
    plan_table: str  # the table that says what to do; the checker misses none of its rows
    is_published: bool = True  # false for a model of our own, which only builds on `publication`
    kind: str = ""  # the kind of data; empty if it needs none
    default_example: str = ""
    analyses: tuple[Analysis, ...] = ()
    # Problems that depend on both data and parameters. It may get a network that has others.
    inspect: Callable[[Network, Settings], list[Problem]] | None = None
    # A sentence for each parameter that stands in for what the data lacks, and drives the verdict.
    stand_ins: Callable[[Network, Settings], list[str]] | None = None
    # Filled-in values, as `table.column`, that play no part here.
    ignores: tuple[str, ...] = ()
    # Parameters that hold ids from the data, and so are cleared when the user picks other data.
    tied_to_data: tuple[str, ...] = ()

    def module(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")

    def analysis(self, name: str) -> Callable[[Network, Settings, Progress], Outcome]:
        module = next(item.module for item in self.analyses if item.name == name)
        return getattr(self.module(module), name)

    def kpi(self, name: str) -> Kpi:
        return next(kpi for kpi in self.kpis if kpi.name == name)

    def table(self, name: str) -> Table:
        return next(table for table in self.tables if table.name == name)
