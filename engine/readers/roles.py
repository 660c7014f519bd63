"""A column that says in words what each row is, as asset registers have it, read as flags."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.networks.schema import Kind, TableSpec
from engine.problems import Findings, listing
from engine.readers.cells import as_text
from engine.readers.headings import aliases, simple
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.table import match_columns

_FLAGS = {"source": "a transformer", "junction": "a junction"}
_MOST_WORDS = 20


def with_role_flags(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions, findings: Findings
) -> RawTable:
    """Only a column in which we know every word counts, so that no row gets a role by default."""
    if not _FLAGS.keys() <= {column.name for column in spec.columns}:
        return raw
    found = match_columns(kind, spec, raw, options)
    missing = [flag for flag in _FLAGS if flag not in found]
    used = {matches[0][0] for matches in found.values()}
    known = aliases(kind.name, "roles")
    role_of = {simple(word): role for role, words in known.items() for word in words}
    for index, heading in enumerate(raw.headings):
        is_settled = index in used or f"{spec.name}.{heading}" in options.columns
        if not missing or is_settled or raw.columns[index].dtype != object:
            continue
        texts = as_text(raw.columns[index])
        words = [word for word in pd.unique(texts) if word]
        if len(words) > _MOST_WORDS:
            continue
        roles = {word: role_of.get(simple(word)) for word in words}
        if None in roles.values() or not {"source", "home"} <= set(roles.values()):
            continue
        marked = {flag: [word for word in words if roles[word] == flag] for flag in missing}
        # Empty elsewhere, so that a blank row or a footnote stays one.
        flags = [
            np.where(np.isin(texts, marked[flag]), "yes", "").astype(object) for flag in missing
        ]
        said = [f"'{word}' is {_FLAGS[flag]}" for flag in missing for word in marked[flag]]
        if said:
            findings.gather("roles", f"In the column '{heading}'", listing(said))
        # The first flag takes the words' place, and all other cells keep their addresses.
        headings, columns = [*raw.headings, *missing[1:]], [*raw.columns, *flags[1:]]
        headings[index], columns[index] = missing[0], flags[0]
        return replace(raw, headings=headings, columns=columns)
    return raw
