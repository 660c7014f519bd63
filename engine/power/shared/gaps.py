"""What to tell a manager when a design is far from its lower bound."""

_WIDE = 0.05


def wide_gap_warnings(cost: float, bound: float | None, bound_in_words: str) -> list[str]:
    if bound is None or bound >= (1 - _WIDE) * cost:
        return []
    proven = f"none costs less than {bound_in_words}" if bound > 0 else "nothing, as yet"
    return [
        f"This is the cheapest design found. What can be proven: {proven}. Such a bound is "
        "loose, so the difference is no saving to count on."
    ]
