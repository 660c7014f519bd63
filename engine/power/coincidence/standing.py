"""Cables that are in the ground: who they fail under a demand, and what replacing them costs."""

from dataclasses import dataclass, replace

import numpy as np

from engine.networks.arrays import Flags, Floats, Texts
from engine.networks.homes.model import Homes
from engine.networks.space import Shapes
from engine.power.coincidence import sizing
from engine.power.coincidence.catalogue import Catalogue, cable_prices, capacity_kw, catalogue
from engine.power.coincidence.inputs.area import Area
from engine.power.coincidence.inputs.scenarios import home_peak_kw
from engine.power.coincidence.model import SLACK, Case, Design
from engine.power.coincidence.params import CoincidenceParams
from engine.power.shared.as_built import joined, trees_as_built
from engine.power.shared.cable_sizing import Choice
from engine.power.shared.cable_tree import Tree
from engine.power.shared.demand import Demand


@dataclass(frozen=True, eq=False)
class Remedy:
    """Flags are per cable, and those for homes stand at the cable that ends there."""

    outside: Flags  # homes outside limits as it stands
    replaced: Flags
    hopeless: Flags  # cables of feeders that no replacement can mend
    needing_routes: Flags  # homes outside limits even with the strongest cables
    cost: float  # of mending the other feeders


@dataclass(frozen=True, eq=False)
class Standing:
    """One area's network. Arrays are per cable, or describe its far end."""

    area: Area
    replacements: Catalogue  # with the limit on drop that applies
    tree: Tree
    from_ids: Texts
    to_ids: Texts
    xy_m: Floats
    shapes: Shapes
    is_home: Flags
    peak_kw: Floats
    capacity_kw: Floats
    m_per_mm2: Floats  # its resistance, as length over cross-section of the catalogue's metal

    def loaded(self, demand: Demand) -> tuple[Case, Tree]:
        case, peak = Case(self.area, self.replacements, demand), self.peak_kw
        flow = demand.joint_kw(*(self.tree.behind(x) for x in (peak > 0, peak, peak**2)))
        return case, replace(self.tree, flow_kw=flow)

    def transformer_kw(self, demand: Demand) -> float:
        return Case(self.area, self.replacements, demand).flow_kw(self.peak_kw)

    def outside(self, demand: Demand) -> Flags:
        """Homes behind an overloaded cable or with too large a drop."""
        case, tree = self.loaded(demand)
        return self._failing(case, tree, self.capacity_kw, self.m_per_mm2)

    def _failing(self, case: Case, tree: Tree, capacity_kw: Floats, m_per_mm2: Floats) -> Flags:
        hot = tree.from_source(tree.flow_kw > SLACK * capacity_kw) > 0
        return self.is_home & (
            hot | (tree.from_source(tree.flow_kw * m_per_mm2) > case.net.allowance)
        )

    def remedy(self, demand: Demand) -> Remedy:
        case, tree = self.loaded(demand)
        new = sizing.choice(case, tree)
        keeping = np.where(tree.flow_kw > SLACK * self.capacity_kw, np.inf, 0)
        drop = np.column_stack([tree.flow_kw * self.m_per_mm2, new.drop])
        cost = np.column_stack([keeping, new.cost])
        least = np.where(np.isfinite(cost), drop, np.inf).min(axis=1)
        needing = self.is_home & (tree.from_source(least) > new.allowance)
        hopeless = (tree.behind(needing) > 0)[tree.feeders()]
        drop[hopeless], cost[hopeless, 0] = 0, 0
        option = Choice(tree, drop, cost, new.allowance).solve()[0]
        assert option is not None
        paid = cost[np.arange(len(option)), option]
        outside = self._failing(case, tree, self.capacity_kw, self.m_per_mm2)
        return Remedy(outside, paid > 0, hopeless, needing, float(paid.sum()))


def has_cables(homes: Homes, params: CoincidenceParams) -> bool:
    return homes.cables is not None and params.convention != "unitless"


def built_cost(homes: Homes, row: int, params: CoincidenceParams) -> float:
    """At the catalogue's prices. A cable between two areas counts half in each."""
    assert homes.cables is not None
    cables = homes.cables
    sections, prices = cable_prices(params)
    rates = np.interp(cables.cross_section_mm2, sections, prices / sections)
    price = cables.cross_section_mm2 * rates
    share = (homes.area[cables.ends] == row).mean(axis=1)
    return float((share * cables.length_m) @ (params.trench_cost_per_m + price))


def as_built(
    homes: Homes, row: int, area: Area, params: CoincidenceParams, max_drop_pct: float
) -> Standing | None:
    """None if no cable leads from this transformer to a home."""
    assert homes.cables is not None
    (tree,) = trees_as_built(homes, np.array([row]))
    if tree is None:
        return None
    cables, rows = homes.cables, tree.vertex
    section, is_home = cables.cross_section_mm2, homes.is_home[rows]
    listed = sorted((one.cross_section_mm2, one.ampacity_a) for one in params.cable_types)
    usual = np.interp(section, *np.array([(0, 0), *listed]).T)
    ampacity = np.where(np.isnan(cables.ampacity_a), usual, cables.ampacity_a)
    r_ohm, capacity = joined(cables, cables.r_ohm, capacity_kw(params, section, ampacity, area.kv))
    usual_kw = home_peak_kw(params, homes.readings_kw)
    return Standing(
        area,
        replace(catalogue(params, area.kv), max_drop_pct=max_drop_pct),
        tree,
        homes.ids[tree.parent[rows]],
        homes.ids[rows],
        homes.xy_m[rows],
        cables.shapes[cables.feeding[rows]],
        is_home,
        np.nan_to_num(homes.peak_kw[rows], nan=usual_kw) * is_home,
        capacity[rows],
        r_ohm[rows] / params.resistivity_ohm_mm2_per_m,
    )


def as_designed(case: Case, design: Design) -> Standing:
    area, tree = case.area, design.tree
    first, last = tree.parent[tree.vertex], tree.vertex
    return Standing(
        area,
        case.catalogue,
        tree,
        area.ids[first],
        area.ids[last],
        area.xy_m[last],
        area.drawn(first, last),
        area.is_home[last],
        area.peak_kw[last],
        case.catalogue.capacity_kw[design.option],
        tree.length_m / case.catalogue.area_mm2[design.option],
    )
