"""Parameter values: to and from text, and checked with messages in the user's terms."""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from engine.problems import Problem, listing, suggestion
from engine.study.params import Param, Params, declared

_EMPTY = "none"
_MARKED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+|\d+,\d+")


def plain(params: Params) -> dict[str, Any]:
    """Every parameter as JSON would hold it."""
    values = params.model_dump(mode="json")
    return {name: values[name] for name in declared(type(params))}


def to_text(spec: Param, value: Any) -> str:
    """A plain value as a link or `--set` writes it."""
    if value is None:
        return _EMPTY
    if spec.type == "table":
        value = [[row.get(column.name) for column in spec.columns] for row in value]
    if isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def check(
    model: type[Params], given: Mapping[str, Any], *, rules: bool = True
) -> tuple[Params, list[Problem]]:
    """Parameters from values or their text, and every problem with them.

    Where a value is bad its default stands in, so that further checks can still run.
    Without `rules`, each value is checked on its own only.
    """
    specs, values, problems = declared(model), {}, []
    for name, value in given.items():
        if name not in specs:
            problems.append(Problem(f"There is no parameter '{name}'.{suggestion(name, specs)}"))
            continue
        try:
            values[name] = _decoded(specs[name], value)
        except (ValueError, RecursionError):
            problems.append(_problem(specs[name], (), value))
    try:
        params = model.model_validate(values)
    except ValidationError as error:
        for fault in error.errors():
            name, *inside = map(str, fault["loc"])
            value = None if fault["type"] == "missing" else fault["input"]
            problems.append(_problem(specs[name], tuple(inside), value))
            values.pop(name, None)
        return model.model_validate(values), problems
    return params, problems + [Problem(text) for text in (params.broken_rules() if rules else ())]


def allowed(spec: Param) -> str:
    """What a parameter accepts, to follow 'must be'."""
    if spec.type == "choice":
        return f"one of {listing(spec.choices, 40)}"
    if spec.type == "table":
        return f"a JSON list of rows with {listing((c.name for c in spec.columns), 40)}"
    if spec.type not in ("whole", "number"):
        return {"flag": "true or false", "text": "text", "list": "a list of ids"}[spec.type]
    noun = "a whole number" if spec.type == "whole" else "a number"
    if spec.minimum is not None and spec.maximum is not None:
        return f"{noun} from {spec.minimum:,.12g} to {spec.maximum:,.12g}"
    if spec.minimum is not None:
        return f"{noun} of at least {spec.minimum:,.12g}"
    return noun if spec.maximum is None else f"{noun} of at most {spec.maximum:,.12g}"


def _decoded(spec: Param, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, str):
        value = _from_text(spec, value)
    if spec.type == "table" and isinstance(value, list | tuple):
        names = [column.name for column in spec.columns]
        if any(isinstance(row, list | tuple) and len(row) > len(names) for row in value):
            raise ValueError("a row is too long")
        value = [
            dict(zip(names, row, strict=False)) if isinstance(row, list | tuple) else row
            for row in value
        ]
    return value


def _from_text(spec: Param, text: str) -> Any:
    if spec.optional and text.strip().lower() in ("", _EMPTY, "null"):
        return None
    if spec.type == "text":
        return text
    text = text.strip()
    if spec.type == "choice":
        return next((value for value in spec.choices if str(value) == text), text)
    if spec.type in ("list", "table") and text.startswith("["):
        return json.loads(text)
    if spec.type in ("list", "table"):
        return [item.strip() for item in text.split(",") if item.strip()]
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text) and 1000 * float(text) <= (spec.maximum or 0):
        raise ValueError("much of Europe writes thousands so")
    return float(text) if spec.type == "whole" else text


def _problem(spec: Param, inside: tuple[str, ...], value: Any) -> Problem:
    subject, rule = f"{spec.label} ({spec.name})", spec
    if spec.type == "table" and len(inside) > 1:
        rule = next((column for column in spec.columns if column.name == inside[1]), spec)
        subject += f", row {int(inside[0]) + 1}, {inside[1] if rule is spec else rule.label},"
    shown = f"{value:.12g}" if isinstance(value, float) else str(value)
    found = "but is empty" if value is None or value == "" else f"not '{shown[:60]}'"
    marked = (
        rule.type in ("whole", "number") and isinstance(value, str) and _MARKED.fullmatch(value)
    )
    hint = " Write no thousands marks, and a point for decimals." if marked else ""
    return Problem(f"{subject} must be {allowed(rule)}, {found}.{hint}")
