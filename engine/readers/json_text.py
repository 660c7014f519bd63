"""JSON as plain data, within the limit on nesting."""

import json
import re
from typing import Any

import numpy as np

from engine.problems import InputError
from engine.readers import limits

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(name: str, text: str) -> Any:
    limits.within(text.count(","), limits.CELLS, f"{name} has {{}} values")
    brackets = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    marks = np.frombuffer(brackets, "u1")
    limits.within(len(marks), 2 * limits.CELLS, f"{name} has {{}} brackets")
    depth = np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1).astype("i1"), dtype="i4")
    limits.within(int(depth.max(initial=0)), limits.DEPTH, f"{name} nests {{}} levels deep")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}.") from error
