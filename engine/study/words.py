"""Numbers and names as a person would write them."""

import math

# The units in which machine names end, longest first where one ends in another.
_UNITS = {
    "eur_per_home": "EUR per home",
    "eur_per_year": "EUR a year",
    "per_km2": "per km²",
    "per_year": "a year",
    "eur": "EUR",
    "pct": "%",
    "min": "min",
    "km2": "km²",
    "km": "km",
    "mm2": "mm²",
    "m": "m",
    "kw": "kW",
    "mw": "MW",
    "kwh": "kWh",
    "mwh": "MWh",
    "gwh": "GWh",
    "kva": "kVA",
    "mva": "MVA",
    "kv": "kV",
    "pu": "pu",
    "s": "s",
}
_CAPITALS = {
    "saidi",
    "saifi",
    "caidi",
    "asai",
    "ens",
    "cml",
    "pv",
    "ev",
    "chp",
    "npv",
    "dnpv",
    "ac",
}


def number(value: float, digits: int = 3) -> str:
    """About `digits` significant digits, with thousands marked: 23.4, 0.0213, 16,436."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    if decimals > 8:
        return "0"
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def large(value: float) -> str:
    """Three significant digits at any size: 836, 14,000, 1.24 M, 3.1 bn."""
    size = abs(value)
    if size >= 999.5e6:
        return f"{number(value / 1e9)} bn"
    if size >= 999.5e3:
        return f"{number(value / 1e6)} M"
    return number(float(f"{value:.3g}") if size >= 10_000 else value)


def money(value: float, currency: str = "EUR") -> str:
    """EUR 1.24 M, or -EUR 14,000."""
    size = abs(value)
    amount = f"{size:.2f}" if size < 10 and round(size, 2) % 1 else large(round(size))
    return f"{'-' if value <= -0.005 else ''}{currency} {amount}"


def quantity(value: float, unit: str) -> str:
    """A value, rounded, with its unit."""
    code, _, rest = unit.partition(" ")
    if _is_currency(code):
        return f"{money(value, code)} {rest}".strip()
    if unit == "%" and 99.9 < value < 100:
        # Two digits of what is missing, so that nearly all never reads as all.
        return with_unit(number(value, 3 - math.floor(math.log10(max(100 - value, 1e-6)))), unit)
    if unit == "year":
        return f"{value:.0f}"
    if unit == "months" and value >= 36:
        value, unit = value / 12, "years"
    if unit == "months" and 0 < value < 1:
        return count(math.ceil(value * 365 / 12), "day")
    if unit in ("months", "years") and abs(value) < 100:
        return with_unit(number(value, 2), unit)
    return with_unit(large(value) if abs(value) >= 999.5e3 else number(value), unit)


def with_unit(amount: str, unit: str) -> str:
    """EUR 25 per m, 8% a year, 1 year, 42 min."""
    code, _, rest = unit.partition(" ")
    if _is_currency(code):
        return f"{code} {amount} {rest}".strip()
    if amount == "1" and code in ("days", "hours", "months", "years"):
        unit = unit.replace(code, code[:-1], 1)
    return amount + unit if unit.startswith("%") else f"{amount} {unit}".strip()


def _is_currency(code: str) -> bool:
    return len(code) == 3 and code.isupper() and code != "MVA"


def count(amount: float, singular: str, plural: str = "") -> str:
    """1 breaker, 3 breakers."""
    return f"{amount:,.0f} {singular if amount == 1 else plural or singular + 's'}"


def unit_in(name: str) -> str:
    """The unit in which a machine name ends, if any: 'min' for `saidi_after_min`."""
    return _UNITS.get(_unit_suffix(name), "")


def _unit_suffix(name: str) -> str:
    return next((ending for ending in _UNITS if name.endswith(f"_{ending}")), "")


def label(name: str) -> str:
    """A heading from a machine name: `saidi_after_min` becomes 'SAIDI after (min)'."""
    suffix = _unit_suffix(name)
    stem = name.removesuffix(f"_{suffix}") if suffix else name
    text = " ".join(word.upper() if word in _CAPITALS else word for word in stem.split("_"))
    return text[:1].upper() + text[1:] + (f" ({_UNITS[suffix]})" if suffix else "")
