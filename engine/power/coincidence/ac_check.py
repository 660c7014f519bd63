"""Confirms a design by AC load flow, which adds reactance, losses and the sag in voltage."""

from engine.networks.homes.model import REACTANCE_OHM_PER_M
from engine.power.coincidence.params import CoincidenceParams
from engine.power.coincidence.planner import Plan
from engine.power.shared.ladders import ladder_flow


def drop_and_loading_pct(plan: Plan, params: CoincidenceParams) -> tuple[float, float]:
    """The worst of each over the paths to the homes; NaN without a solution."""
    tree, option, cables = plan.design.tree, plan.design.option, plan.case.catalogue
    parallel = cables.parallel[option]
    per_m = params.resistivity_ohm_mm2_per_m / cables.section_mm2[option] + 1j * REACTANCE_OHM_PER_M
    impedance_ohm = per_m * tree.length_m / parallel
    voltage_pu, current_a = ladder_flow(tree.up, impedance_ohm, tree.flow_kw, plan.case.area.kv)
    rated = {cable.cross_section_mm2: cable.ampacity_a for cable in params.cable_types}
    ampacity = parallel * [rated[section] for section in cables.section_mm2[option]]
    return 100 * (1 - voltage_pu.min()), 100 * (current_a / ampacity).max()
