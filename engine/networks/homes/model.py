"""Homes around one or more transformers, with what is known of their cables and streets."""

from dataclasses import dataclass

from engine.networks.arrays import Flags, Floats, Ints, Texts, freeze
from engine.networks.space import Shapes, Space
from engine.networks.streets.graph import StreetGraph

COPPER_OHM_MM2_PER_M = 0.0181
REACTANCE_OHM_PER_M = 8e-5
NOMINAL_KV = 0.4


@dataclass(frozen=True, eq=False)
class Cables:
    """The network as built. `ends` are rows of the homes."""

    ends: Ints
    cross_section_mm2: Floats
    length_m: Floats
    is_open: Flags
    ampacity_a: Floats  # NaN where not given
    r_ohm: Floats
    x_ohm: Floats
    shapes: Shapes
    # Per row of the homes, the cable that feeds it once loops are opened; -1 if none does.
    feeding: Ints
    # Per cable, the row that it feeds, alone or in parallel with others; -1 if it feeds none.
    feeds: Ints

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class Routes:
    """Where a trench may run: one connected graph."""

    graph: StreetGraph
    node: Ints  # per row of the homes; -1 for a junction that is not on the graph
    area: Ints  # per node, the row of the transformer whose area it lies in

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class Homes:
    """A row is a transformer (`source`), a junction without load, or else a home."""

    ids: Texts
    source: Flags
    junction: Flags
    xy_m: Floats
    area: Ints  # the row of the transformer that serves it
    peak_kw: Floats  # NaN where not given
    rating_kva: Floats  # NaN where not given
    regulated: Flags
    # The devices that homes have today; 0 for none.
    charger_kw: Floats
    heat_pump_kw: Floats
    solar_kw: Floats
    # One moment's load and the transformers' settings, for the load flow as built.
    load_kw: Floats
    load_kvar: Floats
    voltage_kv: Floats
    source_voltage_pu: Floats
    source_r_ohm: Floats
    source_x_ohm: Floats
    cables: Cables | None
    routes: Routes | None
    readings_kw: Floats | None  # a row per meter, a column per moment
    space: Space

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def is_home(self) -> Flags:
        return ~self.source & ~self.junction
