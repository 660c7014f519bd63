"""The mix of least loss, as generator sizes per home."""

from dataclasses import dataclass

import numpy as np

from engine.networks.arrays import Floats, Ints
from engine.power.generator_mix import relaxation, search
from engine.power.generator_mix.flows import Dispatch
from engine.power.generator_mix.inputs.model import Model
from engine.power.generator_mix.published.fractional import fractional_sizes
from engine.power.generator_mix.search import Mix
from engine.study.progress import Progress


@dataclass(frozen=True, eq=False)
class Plan:
    """If no mix keeps the limits, this is one that comes near, to say what stands in the way."""

    sizes: Floats  # per home and generator type, from 0 to 1
    dispatch: Dispatch
    bound: float  # infinite if it is proven that no mix keeps the limits


def plan(
    model: Model, home_class: Ints, alike: Ints, fractional: bool, method: str, progress: Progress
) -> Plan:
    """`alike` labels the classes that differ only in their phase."""
    merged, idle = model.merged(alike), Dispatch.resting(model)
    full, classes = (model, home_class) if model.cables_at_risk else (merged, alike[home_class])
    if fractional:
        return _fractional(full, classes, progress)
    if method == "best" and search.can_enumerate(full):
        mix, dispatch, bound = search.enumerate_all(full, progress)
        return Plan(_sizes(mix, classes), dispatch, bound)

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
    if progress.hit_time_limit and relaxed:
        quick = search.scaled_back(full, fractions, progress)
        mix, dispatch = min((mix, dispatch), quick, key=lambda pair: pair[0].score(pair[1]))
    return Plan(_sizes(mix, classes), dispatch, np.inf if hopeless else bound)


def _sizes(mix: Mix, home_class: Ints) -> Floats:
    bundle = np.empty(len(home_class), np.int64)
    in_order = np.tile(np.arange(mix.counts.shape[1]), len(mix.counts)).repeat(mix.counts.ravel())
    bundle[np.argsort(home_class, kind="stable")] = in_order
    return mix.model.bundles[bundle]


def _fractional(model: Model, home_class: Ints, progress: Progress) -> Plan:
    progress.update(0, "Solving with fractional sizes")
    dispatch: Dispatch | None = None
    bound, sizes = fractional_sizes(model, progress) or (np.inf, 0 * model.scale)
    sizes = np.floor(sizes * 1e6 + 1e-3) / 1e6  # down, so that solver noise breaks no limit
    if model.battery:
        net = model.demand - (sizes * model.scale) @ model.output
        surplus = np.maximum(-net, 0.0).T @ model.homes.astype(float)
        dispatch = relaxation.best_dispatch(model, model.homes @ net, surplus, progress)
    return Plan(sizes[home_class], dispatch or Dispatch.resting(model), bound)
