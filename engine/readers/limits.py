"""How much Netcase will read. A grid of 500,000 stations takes a small part of each."""

from engine.problems import InputError

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 2_000_000_000
FILES = 200
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 25_000_000  # of one table; each takes about 100 bytes while it is read
STORED_CELLS = 100_000_000  # what release 1.0 accepted, and may have stored
XML_TAGS = 10_000_000
DEPTH = 64  # of JSON and XML


def table_within(name: str, rows: int, columns: int) -> None:
    within(rows, ROWS, f"{name} has {{}} rows")
    within(columns, COLUMNS, f"{name} has {{}} columns")
    within(rows * columns, CELLS, f"{name} has {{}} cells")


def within(amount: int, limit: int, what: str) -> None:
    """Refuse if `amount` is over the limit. `what` reads like 'lines.csv has {} rows'."""
    if amount > limit:
        raise InputError(
            f"{what.replace('{}', f'more than {limit:,}')}, which is Netcase's limit. "
            "Split the data, or leave out what the study does not use."
        )
