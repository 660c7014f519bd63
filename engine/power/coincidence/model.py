"""One area under one demand: flows, drops and cost of a layout."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.coincidence import kernels
from engine.power.coincidence.catalogue import Catalogue
from engine.power.coincidence.inputs.area import Area
from engine.power.shared.cable_tree import Tree
from engine.power.shared.demand import Demand
from engine.tolerance import is_proven

# A flow or drop exactly at its limit must not fail by rounding.
SLACK = 1 + 1e-9
_FORMS = {
    "rusck": kernels.RUSCK,
    "nickel_braunstein": kernels.NICKEL_BRAUNSTEIN,
    "uniform": kernels.UNIFORM,
}


@dataclass(frozen=True, eq=False)
class Design:
    """A layout with an option of the catalogue for each trench."""

    tree: Tree
    option: Ints
    cost: float


@dataclass(frozen=True, eq=False)
class Found:
    """Without a design, an infinite bound proves that there is none."""

    design: Design | None
    bound: float

    @property
    def cost(self) -> float:
        return cost_of(self.design)

    @property
    def proven(self) -> bool:
        return is_proven(self.cost, self.bound) if self.design else self.bound == math.inf


def cost_of(design: Design | None) -> float:
    return design.cost if design else math.inf


def cheapest(*designs: Design | None) -> Design | None:
    return min(designs, key=cost_of, default=None)


@dataclass(frozen=True, eq=False)
class Case:
    """One thread may use it at a time."""

    area: Area
    catalogue: Catalogue
    demand: Demand

    @cached_property
    def net(self) -> kernels.Net:
        cables, demand = self.catalogue, self.demand
        return kernels.Net(
            self.area.length_m,
            self.area.is_home,
            self.area.peak_kw,
            _FORMS[demand.form],
            float(demand.limit),
            demand.devices_kw(np.arange(self.area.size + 1.0)),
            float(demand.feed_in_kw),
            cables.price,
            cables.area_mm2,
            SLACK * cables.capacity_kw,
            SLACK * cables.max_drop_pct / cables.drop_factor,
        )

    @cached_property
    def work(self) -> kernels.Work:
        return kernels.workspace(self.area.size)

    def flow_kw(self, peaks_kw: Floats) -> float:
        """The load of a cable that feeds homes with these peaks."""
        return float(self._flows_kw(peaks_kw)[-1])

    def least_flows_kw(self) -> Floats:
        """The least load of any 0, 1, 2, ... homes."""
        return self._flows_kw(np.sort(self.area.peak_kw[self.area.is_home]))

    def _flows_kw(self, peaks_kw: Floats) -> Floats:
        """Of the first 0, 1, 2, ... of these peaks."""
        peaks = np.r_[0.0, peaks_kw]
        return self.demand.joint_kw(
            np.cumsum(1.0 * (peaks > 0)), peaks.cumsum(), (peaks**2).cumsum()
        )

    def tree(self, parent: Ints) -> Tree:
        """It also leaves the tree in `work`, for the compiled sizers."""
        work, members = self.work, np.arange(1, self.area.size)
        used = kernels.trace(self.net, parent, members, len(members), work)
        columns = (work.vertex, work.up, work.length, work.flow)
        vertex, up, length, flow = (column[:used].copy() for column in columns)
        return Tree(parent.copy(), vertex, up, length, flow)  # type: ignore[arg-type]

    def design(self, tree: Tree, option: Ints) -> Design:
        return Design(tree, option, float(tree.length_m @ self.net.price[option]))

    def drops_pct(self, tree: Tree, option: Ints) -> Floats:
        """At the far end of each trench."""
        own = tree.length_m * tree.flow_kw / self.net.area[option]
        return self.catalogue.drop_factor * tree.from_source(own)

    def holds(self, tree: Tree, option: Ints) -> bool:
        cool = (tree.flow_kw <= self.net.capacity[option]).all()
        return bool(
            cool and self.drops_pct(tree, option).max() <= SLACK * self.catalogue.max_drop_pct
        )

    def strongest(self, tree: Tree) -> Ints:
        """For each trench the thickest option that carries its flow, else the strongest."""
        carries = self.net.capacity >= tree.flow_kw[:, None]
        thickest = (carries * self.net.area).argmax(axis=1)
        return np.where(carries.any(axis=1), thickest, self.net.capacity.argmax())

    def feasible(self, parent: Ints) -> bool:
        tree = self.tree(parent)
        return self.holds(tree, self.strongest(tree))

    def adopt(self, design: Design | None) -> Design | None:
        """A design for another demand with its cables unchanged, if they do for this one."""
        if design is None:
            return None
        tree = self.tree(design.tree.parent)
        return self.design(tree, design.option) if self.holds(tree, design.option) else None
