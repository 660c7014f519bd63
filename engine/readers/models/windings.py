"""Transformers from their name plates, which every format gives in much the same terms."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.networks.arrays import Floats


@dataclass(frozen=True, eq=False)
class Winding:
    """One winding of each of several transformers."""

    bus: np.ndarray
    rated_kv: Floats  # at the tap's position


def short_circuit(uk: Floats, resistive: Floats, mva: Floats) -> np.ndarray:
    """The impedance per unit on 1 MVA, from the shares of the rated voltage at `mva`."""
    return (resistive + 1j * np.sign(uk) * np.sqrt(np.maximum(uk**2 - resistive**2, 0))) / mva


def tap_shift(position: Floats, neutral: Floats, low: Floats, high: Floats, size: Floats) -> Floats:
    """As Vision and power-grid-model count: the voltage rises from tap `low` to tap `high`."""
    return np.nan_to_num(np.where(high >= low, 1, -1) * (position - neutral) * size)


def two_winding(
    first: Winding, second: Winding, z_pu: np.ndarray, kv: pd.Series, **more: object
) -> pd.DataFrame:
    first_pu, second_pu = (w.rated_kv / kv.reindex(w.bus).to_numpy() for w in (first, second))
    z_ohm = z_pu * second.rated_kv**2
    columns = {"from": first.bus, "to": second.bus, "ratio": second_pu / first_pu}
    return pd.DataFrame(columns | {"r_ohm": z_ohm.real, "x_ohm": z_ohm.imag} | more)


def three_winding(
    keys: pd.Index,
    windings: list[Winding],
    pairs_pu: list[np.ndarray],
    closed: list[np.ndarray],
    ratings_kva: list[Floats],
    kv: pd.Series,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A bus for each star point, and a transformer between it and each closed winding.

    `pairs_pu` are the impedances between the windings 1 and 2, 1 and 3, and 2 and 3.
    """
    names = np.array([f"star point {key}" for key in keys], dtype=object)
    star = Winding(names, kv.reindex(windings[0].bus).to_numpy(float))
    buses = pd.DataFrame({"name": names, "voltage_kv": star.rated_kv}, index=names)
    kv = pd.Series(np.r_[kv, star.rated_kv], [*kv.index, *names])
    legs = [
        two_winding(star, winding, sum(pairs_pu) / 2 - opposite, kv, rating_kva=kva)[is_closed]
        for winding, opposite, is_closed, kva in zip(
            windings, pairs_pu[::-1], closed, ratings_kva, strict=True
        )
    ]
    return buses, pd.concat(legs)
