"""The mix of least loss, as generator sizes per home."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.generator_mix import relaxation, search
from engine.power.generator_mix.model import Dispatch, Model
from engine.power.generator_mix.search import Mix
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Plan:
    """If no mix keeps the limits, this is one that comes near, to say what stands in the way."""

    sizes: Floats  # per home and generator type, from 0 to 1
    dispatch: Dispatch
    bound: float  # infinite if it is proven that no mix keeps the limits
    exhaustive: bool = False


def plan(
    model: Model, home_class: Ints, alike: Ints, fractional: bool, method: str, progress: Progress
) -> Plan:
    """`alike` labels the classes that differ only in their phase."""
    merged, idle = model.merged(alike), Dispatch.idle(model.demand.shape[1])
    full, classes = (model, home_class) if model.cables_at_risk else (merged, alike[home_class])
    if fractional:
        return _fractional(full, classes, progress)
    if method == "best" and search.can_enumerate(full):
        mix, dispatch = search.enumerate_all(full, progress)
        return Plan(_sizes(mix, classes), dispatch, 0.0, exhaustive=True)

    least_load = (
        (model.on_phase * model.homes) @ np.abs(model.net).min(axis=1)
        if model.cables_at_risk
        else np.zeros(1)
    )
    hopeless = least_load.max() > model.cable_kwh + 1e-7
    relaxed = relaxation.relax(merged, progress.part(0, 0.6))
    bound, fractions, dispatch = relaxed or (np.inf, np.zeros(merged.net.shape[:2]), idle)
    if full is model:
        fractions = fractions[alike] * (model.homes / merged.homes[alike])[:, None]
    mix = Mix.of(full, search.rounded(full, fractions, down=method == "rounded" or not relaxed))
    if method == "best":
        mix, dispatch = search.search(mix, dispatch, progress.part(0.6, 1))
    elif model.battery:
        dispatch = relaxation.best_dispatch(model, mix.net, mix.surplus, progress) or idle
    return Plan(_sizes(mix, classes), dispatch, np.inf if hopeless else bound)


def _sizes(mix: Mix, home_class: Ints) -> Floats:
    bundle = np.empty(len(home_class), np.int64)
    in_order = np.tile(np.arange(mix.counts.shape[1]), len(mix.counts)).repeat(mix.counts.ravel())
    bundle[np.argsort(home_class, kind="stable")] = in_order
    return mix.model.bundles[bundle]


def _fractional(model: Model, home_class: Ints, progress: Progress) -> Plan:
    progress.update(0, "Solving with fractional sizes")
    dispatch: Dispatch | None = None
    bound, sizes = relaxation.fractional_sizes(model, progress) or (np.inf, 0 * model.scale)
    sizes = np.floor(sizes * 1e6 + 1e-3) / 1e6  # down, so that solver noise breaks no limit
    if model.battery:
        net = model.demand - (sizes * model.scale) @ model.output
        surplus = np.maximum(-net, 0.0).T @ model.homes.astype(float)
        dispatch = relaxation.best_dispatch(model, model.homes @ net, surplus, progress)
    return Plan(sizes[home_class], dispatch or Dispatch.idle(model.demand.shape[1]), bound)
