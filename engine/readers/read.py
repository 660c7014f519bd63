"""Raw tables to a validated data set."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from importlib import import_module
from pkgutil import iter_modules

import pandas as pd

from engine import networks
from engine.networks.dataset import Dataset, fingerprint
from engine.networks.grid.model import Grid
from engine.networks.schema import Kind, Tables, TableSpec
from engine.problems import Findings, InputError, Problem, listing
from engine.readers import limits
from engine.readers.assign import assign, described
from engine.readers.geometry import checked_crs, in_one_crs, read_geometry
from engine.readers.map_tags import with_map_tags
from engine.readers.meshed import loop_openings, with_openings
from engine.readers.raw import RawTable, ReadOptions
from engine.readers.roles import with_role_flags
from engine.readers.rows import blank_rows
from engine.readers.series import as_declared
from engine.readers.street_repairs import repaired
from engine.readers.table import read_table

# Columns whose filled-in values can turn a verdict, the gravest first.
_DECISIVE = (
    *("stations.customers", "lines.failures_per_year", "buildings.homes"),
    *("homes.junction", "homes.rating_kva", "cables.r_ohm", "cables.ampacity_a"),
)


@dataclass(frozen=True, eq=False)
class Reading:
    """How far reading got. With problems, `dataset` is missing or fit only for further checks."""

    dataset: Dataset | None
    problems: tuple[Problem, ...] = ()
    tables: Tables | None = None
    raw: dict[str, RawTable] = field(default_factory=dict)  # by the table that each was taken for
    unused: tuple[RawTable, ...] = ()
    openings: tuple[str, ...] = ()  # the line ends that we propose for a meshed grid

    def valid(self) -> Dataset:
        if self.problems or self.dataset is None:
            raise InputError(self.problems)
        return self.dataset


def kinds() -> list[Kind]:
    return [kind_named(found.name) for found in iter_modules(networks.__path__) if found.ispkg]


def kind_named(name: str) -> Kind:
    kind: Kind = import_module(f"engine.networks.{name}.build").KIND
    return kind


def read_raw(
    kind: Kind, name: str, raws: Sequence[RawTable], options: ReadOptions, findings: Findings
) -> Reading:
    unreadable_file = bool(findings.problems)
    chosen = assign(kind, raws, options, findings)
    unused = tuple(raw for raw in raws if raw not in chosen.values())
    if not options.verbatim:
        chosen, unused = with_map_tags(kind, chosen, unused, findings)
    for raw in unused:
        if raw.headings or raw.refusal:
            findings.unused(described(raw))
    frames, stated, complete = {}, {}, True
    row_numbers = {}
    for spec in kind.tables:
        frame = None
        if spec.name in chosen:
            raw = chosen[spec.name]
            if spec.empty_means_none and not raw.refusal and blank_rows(list(raw.columns)).all():
                frames[spec.name] = pd.DataFrame({"geometry": []}, dtype=object)
                continue
            frame = _read(kind, spec, raw, options, findings)
        elif spec.required and not unreadable_file:
            seen = listing(f"'{raw.name}'" for raw in raws) or "nothing"
            findings.problem(
                f"The table '{spec.name}' is missing. Name a file or sheet after it, and give the "
                f"folder, zip or workbook that holds all tables. Found: {seen}."
            )
        if frame is not None and frame.empty and spec.required:
            findings.problem("The table has no rows.", spec.name)
        elif frame is not None:
            if spec.geometry:
                frame, stated[spec.name] = read_geometry(
                    spec, frame, chosen[spec.name].crs, findings
                )
            row_numbers[spec.name] = frame.index.to_numpy()
            frames[spec.name] = frame.reset_index(drop=True)
        placed = spec.name in frames and (
            not spec.geometry_required or "geometry" in frames[spec.name]
        )
        if not placed and spec.name in frames and not spec.required:
            del frames[spec.name]
        complete &= placed or not spec.required

    before = len(findings.problems)
    crs = in_one_crs(frames, stated, options.crs and checked_crs(options.crs), findings)
    tables = Tables(frames, crs, row_numbers)
    complete &= len(findings.problems) == before
    if not complete:
        return Reading(None, tuple(findings.problems), tables, chosen, unused)
    if not options.verbatim and not findings.problems:
        tables = repaired(tables, findings)
    unbuilt = deepcopy(findings)
    dataset = build(kind, name, tables, findings)
    grid = dataset.network if dataset and isinstance(dataset.network, Grid) else None
    if grid is None or not len(ends := loop_openings(grid)):
        return Reading(dataset, tuple(findings.problems), tables, chosen, unused)

    openings = tuple(map(grid.end_name, ends))
    if options.open_loops:
        tables, findings = with_openings(tables, grid, ends), unbuilt
        findings.assume("lines.open_to", f"Loops are assumed to be open at {listing(openings)}.")
        dataset = build(kind, name, tables, findings)
    else:
        advice = f"Opening {listing(openings)} would end all loops (--open-loops)."
        if not grid.is_open.any() and (unread := findings.unread_headings.get("lines")):
            advice += (
                f" Or does {listing(unread, 5)} mark your open points? Then say so "
                "(--column 'lines.HEADING=open_to')."
            )
        findings.problem(advice, "lines")
    return Reading(dataset, tuple(findings.problems), tables, chosen, unused, openings)


def build(kind: Kind, name: str, tables: Tables, findings: Findings) -> Dataset | None:
    network = kind.build(tables, findings)
    if network is None:
        return None
    _doubt_filled_in(tables, findings)
    return Dataset(
        name,
        kind.name,
        fingerprint(tables),
        tables,
        network,
        credit=findings.credit,
        assumed=dict(findings.assumed),
        notes=tuple(findings.notes),
        warnings=dict(findings.warnings),
    )


def _doubt_filled_in(tables: Tables, findings: Findings) -> None:
    """What was filled in may stand in the file, under a heading that we do not know."""
    for key in _DECISIVE:
        table, column = key.split(".")
        among = findings.unread_headings if column == "junction" else findings.unread_numbers
        unread = among.get(table)
        if unread and key in findings.assumed and column not in tables.frames[table]:
            findings.warn(
                key,
                f"{findings.assumed[key]} Yet {listing(unread, 5)} in {table} went unread. If that "
                f"holds the true values, assign it to {column} "
                f"(--column '{table}.HEADING={column}').",
            )


def _read(
    kind: Kind, spec: TableSpec, raw: RawTable, options: ReadOptions, findings: Findings
) -> pd.DataFrame | None:
    try:
        if raw.refusal:
            raise InputError(raw.refusal)
        if not options.verbatim:
            limits.table_within(raw.name, raw.rows, len(raw.headings))
            raw = as_declared(kind, spec, raw, options, findings)
            raw = with_role_flags(kind, spec, raw, options, findings)
    except InputError as error:
        findings.problems += error.problems
        return None
    for remark in raw.remarks:
        findings.gather("sheets", "In the sheets", f"in '{raw.name}', {remark}")
    return read_table(kind, spec, raw, options, findings)
