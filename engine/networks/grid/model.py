"""A medium-voltage grid, as the SAIDI and Optimal Mix studies see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from engine.networks.arrays import Flags, Floats, Ints, Texts, freeze
from engine.networks.grid.log import OutageLog
from engine.networks.grid.tree import Tree, orient
from engine.networks.space import Shapes, Space


@dataclass(frozen=True)
class Candidate:
    """A site at which the user allows a device."""

    device: str  # cb, scg or iss
    at: tuple[int, ...]  # cb: a line end; scg: two stations; iss: a station
    cost_eur: float  # NaN: the study's price


@dataclass(frozen=True)
class Action:
    """One step of a plan."""

    kind: str  # a device (cb, scg or iss) to build, or else open or close
    at: tuple[int, ...]  # scg: two stations; iss: a station; any other: a line end

    def site(self, grid: "Grid") -> str:
        """As the user writes it."""
        if self.kind in ("scg", "iss"):
            return "-".join(grid.station_ids[list(self.at)])
        return grid.end_name(self.at[0])


@dataclass(frozen=True, eq=False)
class Grid:
    """A radial grid with open points. NaN stands for "not given".

    Switchgear sits on line ends: end 2 * l is at line l's `from`, end 2 * l + 1 at its `to`.
    """

    # Per station
    station_ids: Texts
    source: Flags
    customers: Floats
    load_kva: Floats
    load_kw: Floats
    load_kvar: Floats
    generation_kw: Floats
    remote: Flags
    backup: Flags
    iss_cost: Floats
    voltage_kv: Floats
    source_voltage_pu: Floats
    source_r_ohm: Floats
    source_x_ohm: Floats
    source_capacity_kva: Floats
    xy_m: Floats
    # Per line
    line_ids: Texts
    line_type: Texts  # empty where not given
    failures_per_year: Floats
    length_km: Floats
    capacity_kva: Floats  # infinite where not given
    r_ohm: Floats
    x_ohm: Floats
    c_nf: Floats
    repair_hours: Floats
    switch_hours: Floats
    outage_minutes: Floats
    breaker_cost_eur: Floats
    scg_allowed: Flags
    scg_installed: Flags  # besides the lines that `guards` cover
    given_routes: Shapes  # None where a line has no route of its own
    # Per line end
    end_station: Ints
    breaker: Flags
    is_open: Flags
    fuse: Flags
    switch: Flags
    cfpi: Flags

    knows_switches: bool  # whether the data says where disconnectors are
    guards: tuple[tuple[int, int], ...]  # existing cable guards, by their two stations
    candidates: tuple[Candidate, ...] | None  # None: the study chooses the sites
    log: OutageLog | None
    recent_works: tuple[Action, ...]  # part of this grid, but not of the one that the log tells of
    space: Space

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def stations(self) -> int:
        return len(self.station_ids)

    @property
    def lines(self) -> int:
        return len(self.line_ids)

    @cached_property
    def tree(self) -> Tree:
        """The supply tree with today's open points."""
        return self.tree_with(self.is_open)

    def tree_with(self, is_open: Flags) -> Tree:
        return orient(self.source, self.end_station, is_open)

    @cached_property
    def switchgear(self) -> Flags:
        """The line ends that can be opened. Without switch columns, that is all of them."""
        return self.breaker | self.fuse | self.switch | self.is_open | (not self.knows_switches)

    @cached_property
    def feeder_of_line(self) -> Ints:
        """For each line, the first line of its feeder."""
        is_head = np.zeros(self.tree.root + 1, bool)
        is_head[self.stations : -1] = self.source[self.tree.parent[self.stations : -1]]
        return self.tree.nearest_above(is_head)[self.stations : -1] - self.stations

    @cached_property
    def station_by_name(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.station_ids)}

    def end_name(self, end: int) -> str:
        """A line end as the user writes it: `line@station`."""
        return f"{self.line_ids[end // 2]}@{self.station_ids[self.end_station[end]]}"

    @cached_property
    def end_by_name(self) -> dict[str, int]:
        return {self.end_name(end): end for end in range(2 * self.lines)}

    @cached_property
    def routes(self) -> Shapes:
        """Each line's shape, running from its `from` station to its `to` station."""
        ends = self.xy_m[self.end_station].reshape(-1, 2, 2)
        routes = shapely.linestrings(ends)
        own = np.flatnonzero(~shapely.is_missing(self.given_routes))
        given = self.given_routes[own]
        start = shapely.line_interpolate_point(given, 0)
        to_from, to_to = (shapely.distance(start, shapely.points(ends[own, i])) for i in (0, 1))
        routes[own] = np.where(to_to < to_from, shapely.reverse(given), given)
        return routes

    def end_points(self, ends: Ints) -> Shapes:
        """Where to draw line ends: a little along the line, so ends at one station stay apart."""
        share = np.where(ends % 2 == 0, 0.2, 0.8)
        return shapely.line_interpolate_point(self.routes[ends // 2], share, normalized=True)
