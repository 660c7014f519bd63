"""The bill of quantities in which a design ends: item, amount, unit, unit price and total."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from engine.tolerance import agree

COLUMNS = ("item", "amount", "unit", "unit_price_eur", "total_eur")
# For a study whose currency is a parameter, or comes with the data.
COLUMNS_IN_ANY_CURRENCY = ("item", "amount", "unit", "unit_price", "total")


class Item(NamedTuple):
    name: str
    amount: float
    unit: str
    unit_price: float

    @classmethod
    def at_mean_price(cls, name: str, amount: float, unit: str, total: float) -> "Item":
        """An item whose pieces differ in price."""
        return cls(name, amount, unit, total / amount if amount else 0.0)


def bill_of(items: Iterable[Item], columns: tuple[str, ...] = COLUMNS) -> pd.DataFrame:
    """The table `bill`, with a row for each item in the order given."""
    rows = [(*item, item.amount * item.unit_price) for item in items]
    return pd.DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(columns[3:], float))


def total(bill: pd.DataFrame) -> float:
    return float(bill[money_columns(bill)[1]].sum())


def wrong_lines(bill: pd.DataFrame) -> Iterator[str]:
    columns = ["item", "amount", *money_columns(bill)]
    for item, amount, unit_price, line_total in bill[columns].itertuples(index=False):
        if not agree(amount * unit_price, line_total):
            yield f"on the bill, the total of '{item}' is not its amount times its price"


def money_columns(bill: pd.DataFrame) -> tuple[str, ...]:
    """The names of the unit price and the total."""
    return (COLUMNS if COLUMNS[-1] in bill else COLUMNS_IN_ANY_CURRENCY)[3:]
