"""Which sheet, layer or file is which declared table."""

from collections.abc import Sequence

import numpy as np
import shapely

from engine.networks.schema import Kind, TableSpec
from engine.problems import Findings, listing
from engine.readers import files
from engine.readers.geometry import DIMENSIONS
from engine.readers.headings import recognised, table_by_name
from engine.readers.raw import RawTable, ReadOptions

# The strength of a claim, strongest first. Names have the three after the user's word.
_BY_USER, _BY_LOOSE_NAME, _BY_HEADINGS, _HIDDEN, _UNFIT = -1, 2, 3, 4, 10


def title_of(raw: RawTable) -> str:
    return files.stem(raw.name) if files.ending(raw.name) in files.ENDINGS else raw.name


def assign(
    kind: Kind, raws: Sequence[RawTable], options: ReadOptions, findings: Findings
) -> dict[str, RawTable]:
    """As the user says; else by exact name, loose name or headings, and visible before hidden."""
    claims: dict[TableSpec, list[tuple[int, RawTable]]] = {spec: [] for spec in kind.tables}
    unnamed = []
    for raw in raws:
        named = table_by_name(kind, options.tables.get(raw.name, title_of(raw)))
        if not (raw.headings or raw.refusal) and raw.is_sheet:
            named = named if named and named[0].empty_means_none else None
        if named is None:
            if raw.name not in options.tables:
                unnamed.append(raw)
            continue
        spec, strength = named
        if raw.name in options.tables:
            strength = _BY_USER
        elif strength > 0 and not _fits(kind, spec, raw):
            if strength == _BY_LOOSE_NAME and not spec.required and len(raws) > 1:
                continue
            strength += _UNFIT
        claims[spec].append((strength + _HIDDEN * (raw.hidden and strength >= 0), raw))

    main = [spec for spec in kind.tables if spec.required] or list(kind.tables)
    for raw in sorted(unnamed, key=lambda raw: raw.hidden):
        vacant = [spec for spec in main if all(s > _BY_HEADINGS for s, _ in claims[spec])]
        fitting = [spec for spec in vacant if _fits(kind, spec, raw)]
        if len(raws) == 1 and len(vacant) == 1:
            fitting = vacant
        if len(fitting) == 1:
            claims[fitting[0]].append((_BY_HEADINGS + _HIDDEN * raw.hidden, raw))
    claims = {spec: found for spec, found in claims.items() if found}
    return {spec.name: _strongest(kind, spec, found, findings) for spec, found in claims.items()}


def _strongest(
    kind: Kind, spec: TableSpec, claims: list[tuple[int, RawTable]], findings: Findings
) -> RawTable:
    strength, chosen = min(claims, key=lambda claim: claim[0])
    if len(equals := [raw for other, raw in claims if other == strength]) > 1:
        findings.problem(
            f"{listing(map(described, equals))} could each be this table. Keep one; "
            "if you added a mended file, remove the old one.",
            spec.name,
        )
    elif rivals := [raw for _, raw in claims if raw is not chosen and _fits(kind, spec, raw)]:
        item = f"{spec.name} from {described(chosen)}, not {listing(map(described, rivals))}"
        findings.gather("rivals", "More than one table fits. Read were", item, grave=True)
    elif strength >= _BY_LOOSE_NAME:
        findings.gather("tables", "Read as tables", f"{described(chosen)} as {spec.name}")
    return chosen


def described(raw: RawTable) -> str:
    noun = "the hidden sheet " if raw.hidden else "the sheet " if raw.is_sheet else ""
    return f"{noun}'{raw.name}'"


def _fits(kind: Kind, spec: TableSpec, raw: RawTable) -> bool:
    if spec.geometry_required and raw.rows and (shapes := raw.shapes) is not None:
        wanted = DIMENSIONS["point_or_area" if spec.geometry == "point" else spec.geometry or ""]
        if np.isin(shapely.get_dimensions(shapes), (-1, *wanted)).mean() < 0.5:
            return False
    known = recognised(kind, spec, raw.headings)
    if spec.name == "readings":  # which may have a column for each meter
        return "time" in known
    return bool(known) and all(column.name in known for column in spec.columns if column.required)
