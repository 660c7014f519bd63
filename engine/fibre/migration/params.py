"""The parameters of the migration study."""

from collections.abc import Iterator
from functools import partial

from engine.fibre.shared import economics_params as fibre_area
from engine.study.params import param

_year = partial(
    param, origin="published", unit="years from now", group="Timing", minimum=0, maximum=50
)
_ring = partial(param, origin="published", unit="homes", group="Ring", minimum=100, maximum=50_000)


class MigrationParams(fibre_area.AreaParams):
    density_per_km2: float = fibre_area.density(main=True)
    node_ports: int = fibre_area.ports(main=True)
    wacc_pct: float = fibre_area.wacc()
    inflation_pct: float = fibre_area.inflation()
    cabinet_year: int = _year(0, "Fibre to the cabinet in", help="The gradual path's first step.")
    hybrid_year: int = _year(
        5, "Hybrid FttH in", help="When fibre reaches G.Fast nodes near the homes."
    )
    full_year: int = _year(
        10,
        "Full FttH in",
        help="When the gradual path brings fibre into every home. The direct path does so now.",
        slider=(5, 30),
        main=True,
    )
    full_needed_pct: float = param(
        100.0,
        "Chance that Full FttH is needed",
        help="If G.Fast proves fast enough, the gradual path skips its last step.",
        origin="published",
        unit="%",
        group="Timing",
        minimum=0,
        maximum=100,
        step=5,
        slider=(0, 100),
        main=True,
    )
    extra_running_eur_per_year: float = param(
        0.0,
        "Extra running cost of copper",
        help=(
            "Power and upkeep of street equipment, from now until the year of Full FttH. The "
            "publication leaves it out."
        ),
        origin="published",
        unit="EUR per home a year",
        group="Money",
        minimum=0,
        maximum=1000,
        step=0.5,
        slider=(0, 40),
        main=True,
    )
    homes_per_pop: int = _ring(
        500,
        "Homes per point of presence",
        help="What one Full FttH point of presence (PoP) can serve.",
    )
    ring_capacity_homes: int = _ring(
        2900, "Most homes on a ring", help="The capacity of one fibre ring through the cabinets."
    )

    @property
    def rate(self) -> float:
        return (self.wacc_pct - self.inflation_pct) / 100

    def broken_rules(self) -> Iterator[str]:
        yield from super().broken_rules()
        if not self.cabinet_year <= self.hybrid_year <= self.full_year:
            yield (
                "The steps must come in order, but fibre to the cabinet (cabinet_year) is in year "
                f"{self.cabinet_year}, Hybrid FttH (hybrid_year) in {self.hybrid_year} and "
                f"Full FttH (full_year) in {self.full_year}."
            )
