"""Moves each of a study's parameters to both its ends. Every study's tests call this."""

import json

import engine
from engine.catalogue import study_named
from engine.study.params import declared


def idle_controls(study, data=None, base=None, settings=()):
    """The parameters that changed no output. Any error but a clear message is raised.

    `data` and `base` make a case that solves quickly. Where a parameter does nothing there, each
    of `settings` is tried on top of it in turn: other values, and maybe `data` or `analysis`.
    A list or table has no ends, so it needs a setting that gives it another value.
    """
    seen = {}

    def output(values):
        key = repr(sorted(values.items()))
        if key not in seen:
            seen[key] = _output(study, values)
        return seen[key]

    specs, idle = declared(study_named(study).params), []
    start = {"data": data and engine.load(study, data), **(base or {})}
    if "time_limit_s" in specs:
        # Keeps the far ends of iteration counts short; that it works has a test of its own.
        start["time_limit_s"] = 1
    for name, spec in specs.items():
        shown = {other: allowed[0] for other, allowed in spec.only_if.items()}
        for setting in ({}, *settings):
            values = {**start, **shown, **setting}
            here = values.get(name, spec.default)
            ends = [{**values, name: end} for end in _ends(spec) if end != here]
            outputs = {output(one) for one in [values, *ends]}
            if len(outputs - {None}) > 1 or name == "time_limit_s":
                break
            # Both ends may be refused, or be alike, so look between them too.
            between = [{**values, name: one} for one in _near(spec, here)]
            if len({*outputs, *map(output, between)} - {None}) > 1:
                break
        else:
            idle.append(name)
    return idle


def _ends(spec):
    if spec.type in ("whole", "number"):
        assert None not in (spec.minimum, spec.maximum), f"{spec.name} needs a range"
        return [spec.minimum, spec.maximum] + [None] * spec.optional
    others = {"flag": [False, True], "choice": list(spec.choices), "text": ["", "<b>x</b>"]}
    return others.get(spec.type, [(), spec.default])


def _near(spec, value):
    if spec.type not in ("whole", "number") or not value:
        return []
    return [value - 1, value + 1] if spec.type == "whole" else [0.9 * value, 1.1 * value]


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
