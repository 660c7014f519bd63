"""Whether moved open points keep voltages and loadings in bounds."""

from functools import cached_property

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.networks.grid.model import Grid
from engine.power.saidi.params import SaidiParams
from engine.power.shared import load_flow

_SLACK = 1e-6  # the load flow's own error must not count as "worse than today"


class _Area:
    """Some sources with all that they feed today, and the limit at each station and line."""

    def __init__(self, grid: Grid, params: SaidiParams, flow: load_flow.LoadFlow) -> None:
        self._grid, self._flow = grid, flow
        today = flow.run(grid.is_open)
        self._lowest = np.fmin(today.voltage_pu, params.min_voltage_pu) - _SLACK
        self._highest = np.fmax(today.voltage_pu, params.max_voltage_pu) + _SLACK
        self._fullest = np.fmax(today.loading, params.max_loading_pct / 100) + _SLACK

    def passes(self, changed: frozenset[int]) -> bool:
        is_open = self._grid.is_open.copy()
        is_open[list(changed)] ^= True
        flows = self._flow.run(is_open)
        in_band = (flows.voltage_pu >= self._lowest) & (flows.voltage_pu <= self._highest)
        return bool(in_band.all() and (flows.loading <= self._fullest).all())


class MoveCheck:
    """Runs the load flow only where something changed, and only once for each change."""

    def __init__(self, grid: Grid, params: SaidiParams) -> None:
        self._grid, self._params = grid, params
        self._areas: dict[frozenset[int], _Area] = {}
        self._verdicts: dict[frozenset[int], bool] = {}

    @cached_property
    def _possible(self) -> bool:
        return not load_flow.obstacle(self._grid)

    @cached_property
    def _source_of(self) -> Ints:
        return self._grid.tree.sources()[: self._grid.stations]

    @cached_property
    def _kv(self) -> Floats:
        return load_flow.nominal_kv(self._grid)

    def passes(self, changed: frozenset[int]) -> bool:
        """For the line ends that differ from today. True where the data allows no load flow."""
        if not self._possible:
            return True
        groups = self._by_area(changed)
        # A known failure saves the work on the others.
        groups.sort(key=lambda group: self._verdicts.get(group[1], True))
        return all(self._area_passes(sources, ends) for sources, ends in groups)

    def _by_area(self, changed: frozenset[int]) -> list[tuple[frozenset[int], frozenset[int]]]:
        """The changes in groups that cannot affect each other, each with its sources."""
        groups: list[tuple[frozenset[int], frozenset[int]]] = []
        for end in changed:
            sources = frozenset(self._source_of[self._grid.end_station[[end, end ^ 1]]].tolist())
            ends = frozenset([end])
            for other in [group for group in groups if group[0] & sources]:
                groups.remove(other)
                sources, ends = sources | other[0], ends | other[1]
            groups.append((sources, ends))
        return groups

    def _area_passes(self, sources: frozenset[int], changed: frozenset[int]) -> bool:
        if changed not in self._verdicts:
            if sources not in self._areas:
                part = np.isin(self._source_of, list(sources))
                flow = load_flow.LoadFlow(self._grid, part, self._kv)
                self._areas[sources] = _Area(self._grid, self._params, flow)
            self._verdicts[changed] = self._areas[sources].passes(changed)
        return self._verdicts[changed]
