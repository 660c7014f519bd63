"""Confirms a design by AC load flow, which adds reactance, losses and the sag in voltage."""

import numpy as np

from engine.networks.homes.model import REACTANCE_OHM_PER_M
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import Plan
from engine.power.shared.low_voltage_flow import cable_flow


def drop_and_loading_pct(plan: Plan, params: CoincidenceParams) -> tuple[float, float]:
    """The worst of each, with every cable at its own joint peak; NaN without a solution."""
    tree, option, cables = plan.design.tree, plan.design.option, plan.case.catalogue
    count, parallel = len(tree.up), cables.parallel[option]
    near = np.where(tree.up < 0, count, tree.up)
    # Joint peaks do not add up, so each node draws the difference, which may be negative.
    load_kw = np.r_[tree.flow_kw - np.bincount(near, tree.flow_kw, count + 1)[:count], 0]
    per_m = params.resistivity_ohm_mm2_per_m / cables.section_mm2[option] + 1j * REACTANCE_OHM_PER_M
    flows = cable_flow(
        np.full(count + 1, plan.case.area.kv),
        load_kw,
        np.column_stack([near, np.arange(count)]),
        per_m * tree.length_m / parallel,
        np.array([count]),
    )
    rated = {cable.cross_section_mm2: cable.ampacity_a for cable in params.cable_types}
    ampacity = parallel * [rated[section] for section in cables.section_mm2[option]]
    return 100 * (1 - flows.voltage_pu.min()), 100 * (flows.current_a / ampacity).max()
