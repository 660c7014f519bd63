"""The names that users' programs and links rely on, and the record that holds us to them.

`python -m tests.frozen_interface` adds new names to the record. It never takes one away.
"""

import dataclasses
import inspect

import typer.main

import engine
import netcase
from dashboard.components.navigation import TOOLS
from engine.catalogue import studies
from engine.problems import Problem
from engine.readers.examples import examples
from engine.readers.read import kind_named
from engine.study.params import declared
from netcase.cli import app
from tests.paths import ROOT

RECORD = ROOT / "tests" / "fixtures" / "interface" / "names.txt"


def recorded():
    """A line of the record is a subject, a colon, and its names."""
    lines = (line.partition(": ") for line in RECORD.read_text("utf-8").splitlines())
    return {(subject, name) for subject, _, names in lines for name in names.split()}


def offered():
    groups = [*_command(), *_python(), *_data(), ("pages", [*TOOLS, *studies()])]
    for study in studies().values():
        groups += [(f"{study.name} {what}", names) for what, names in _study(study)]
    return {(subject, str(name)) for subject, names in groups for name in names}


def _command():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        flags = [flag for one in command.params for flag in (*one.opts, *one.secondary_opts)]
        yield f"netcase {name}".strip(), flags


def _python():
    yield "engine", engine.__all__
    yield "import netcase", netcase.__all__
    for function in (engine.load, engine.run, netcase.describe, netcase.export):
        package = function.__module__.partition(".")[0]
        arguments = inspect.signature(function).parameters.values()
        yield (
            f"{package}.{function.__name__}",
            [
                f"{place}={one.name}" if one.kind == one.POSITIONAL_OR_KEYWORD else one.name
                for place, one in enumerate(arguments)
            ],
        )
    for title, record in (
        ("engine.Result", engine.Result),
        ("engine.InputError problems", Problem),
    ):
        yield title, [field.name for field in dataclasses.fields(record)]
    yield "engine.Result", [name for name in dir(engine.Result) if not name.startswith("_")]


def _data():
    yield "examples", examples()
    for name, example in examples().items():
        yield f"example {name}", example.options
    for kind in {study.kind for study in studies().values()} - {""}:
        for table in kind_named(kind).tables:
            yield f"{kind} data {table.name}", [column.name for column in table.columns]


def _study(study):
    yield "parameters", declared(study.params)
    for spec in declared(study.params).values():
        # Links hold a table's cells by position.
        columns = [f"{place}={column.name}" for place, column in enumerate(spec.columns)]
        yield f"parameter {spec.name}", [*spec.choices, *columns]
        for column in spec.columns:
            yield f"parameter {spec.name}.{column.name}", column.choices
    yield "analyses", [analysis.name for analysis in study.analyses]
    yield "kpis", [kpi.name for kpi in study.kpis]
    for table in study.tables:
        yield f"table {table.name}", table.columns


if __name__ == "__main__":
    subjects = {}
    for subject, name in sorted(recorded() | offered()):
        subjects.setdefault(subject, []).append(name)
    lines = [f"{subject}: {' '.join(names)}\n" for subject, names in subjects.items()]
    RECORD.write_text("".join(lines), "utf-8")
