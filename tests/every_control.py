"""Moves each of a study's parameters to both its ends. Every study's tests call this."""

import json

import engine
from engine.catalogue import study_named
from engine.study.params import Row, declared
from tests.paths import FIXTURES

# Where the parameters act that the two reliability studies share.
_RING, _LOGGED = (FIXTURES / "reliability" / name for name in ("ring", "logged"))
RELIABILITY_SETTINGS = [
    {"data": _RING, "earlier_works": ["scg:S-B", "iss:C"], "incentive_minute_eur": 0.3},
    {"data": _LOGGED, "yearly_budgets_eur": [14_000, 30_000], "unreached": "repair"},
    {"data": _LOGGED, "calibrate": True, "log_first_day": "2015-01-01"},
    {"data": _LOGGED, "calibrate": True, "log_last_day": "2025-12-31"},
]


def idle_controls(study, data=None, base=None, settings=()):
    """The parameters that changed no output. Any error but a clear message is raised.

    `data` and `base` make a case that solves quickly. Where a parameter does nothing there, each
    of `settings` is tried on top of it in turn: other values, and maybe `data` or `analysis`.
    A list or an empty table needs a setting that gives it another value.
    """
    seen = {}

    def output(values):
        key = repr(sorted(values.items()))
        if key not in seen:
            seen[key] = _output(study, values)
        return seen[key]

    def matters(spec, values):
        # Both ends may be refused, or be alike, so look between them too.
        here, outputs = values.get(spec.name, spec.default), {output(values)}
        for other in [*_ends(spec), *_near(spec, here)]:
            if other != here:
                outputs.add(output({**values, spec.name: other}))
            if len(outputs - {None}) > 1:
                return True
        return False

    specs, idle = declared(study_named(study).params), []
    start = {"data": data and engine.load(study, data), **(base or {})}
    limits = [{}]
    if "time_limit_s" in specs:
        # Keeps the far ends of iteration counts short; that it works has a test of its own.
        # On a busy machine a second may end before a control acts, so idle ones get longer.
        limits = [{"time_limit_s": seconds} for seconds in (1, 5, 25)]
        start |= limits[0]
    for name, spec in specs.items():
        shown = {other: allowed[0] for other, allowed in spec.only_if.items()}
        for end in _ends(spec):
            output({**start, **shown, name: end})
        cases = (start | limit | shown | setting for limit in limits for setting in ({}, *settings))
        exempt = name == "time_limit_s" or len(spec.choices) == 1
        if not exempt and not any(matters(spec, values) for values in cases):
            idle.append(name)
    return idle


def _ends(spec):
    if spec.type in ("whole", "number"):
        assert None not in (spec.minimum, spec.maximum), f"{spec.name} needs a range"
        return [spec.minimum, spec.maximum] + [None] * spec.optional
    others = {"flag": [False, True], "choice": list(spec.choices), "text": ["", "<b>x</b>"]}
    return others.get(spec.type, [(), spec.default])


def _near(spec, value):
    if spec.type == "table" and value and isinstance(value[0], Row | dict):
        rows = [dict(row) for row in value]
        return [
            rows[:-1],
            [{k: 0.9 * v if isinstance(v, float) else v for k, v in row.items()} for row in rows],
        ]
    if spec.type == "whole" and value is not None:
        return [value + 1, value - 1]
    if spec.type == "number" and value:
        return [0.9 * value, 1.1 * value]
    return ["GBP"] * (spec.type == "text")


def _output(study, values):
    try:
        result = engine.run(study, **values)
    except engine.InputError as error:
        assert all(problem.message for problem in error.problems)
        return None
    except Exception as error:
        error.add_note(f"with {values}")
        raise
    assert result.verdict and " nan" not in result.verdict, values
    tables = json.loads(result.to_json())["tables"]
    untimed = [
        [
            {column: cell for column, cell in row.items() if not column.endswith(("_s", "seconds"))}
            for row in rows
        ]
        for rows in tables.values()
    ]
    return json.dumps([result.status, result.verdict, result.kpis, result.bound, untimed])
