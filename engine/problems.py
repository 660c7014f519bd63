"""What is wrong with an input, as data that can become a sentence, a table row or a map mark."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches

READING = "reading."  # starts the keys of the reader's own choices, as against filled-in values
_MOST_GATHERED = 30


@dataclass(frozen=True)
class Problem:
    """One broken rule. `ids` are the user's own, from `table`."""

    message: str
    table: str = ""
    column: str = ""
    ids: tuple[str, ...] = ()

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.table, self.column) if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """Bad data, parameters or link. `problems` holds everything that was found."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        self.problems = (Problem(problems),) if isinstance(problems, str) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class StoreError(RuntimeError):
    """The store could not be read or written. The message says why, in the user's terms."""


class ClusterError(RuntimeError):
    """A batch lost its cluster. The message says how to go on."""


@dataclass
class Findings:
    """Everything worth telling the user, collected while data is read and validated.

    Warnings and assumptions reach every result; notes change no figure, and reach only `check`
    and the Data page. Keys are `table.column`, by which a study can ignore what it does not use.
    """

    problems: list[Problem] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    credit: str = ""
    unread_headings: dict[str, list[str]] = field(default_factory=dict)  # by table
    unread_numbers: dict[str, list[str]] = field(default_factory=dict)  # those that hold numbers
    _gathered: dict[str, list[str]] = field(default_factory=dict)

    def problem(
        self, message: str, table: str = "", column: str = "", ids: Iterable[str] = ()
    ) -> None:
        self.problems.append(Problem(message, table, column, tuple(map(str, ids))))

    def assume(self, key: str, sentence: str) -> None:
        """Record a filled-in value under `table.column`, by which a study can ignore it."""
        self.assumed[key] = sentence

    def warn(self, key: str, sentence: str) -> None:
        """Record a doubt or an omission that could change the decision."""
        self.warnings[key] = sentence

    def gather(self, topic: str, lead: str, item: str, grave: bool = False) -> None:
        """Add an item to the one line that lists like choices of the reader."""
        items = self._gathered.setdefault(topic, [])
        if item not in items:
            items.append(item)
        more = f"; and {len(items) - _MOST_GATHERED:,} more" if len(items) > _MOST_GATHERED else ""
        record = self.warn if grave else self.assume
        record(f"{READING}{topic}", f"{lead}: {'; '.join(items[:_MOST_GATHERED])}{more}.")

    def unused(self, item: str) -> None:
        self.gather("unused", "Not used", item)

    def note(self, sentence: str) -> None:
        """Record how the files were read."""
        if sentence not in self.notes:
            self.notes.append(sentence)


def listing(items: Iterable[object], most: int = 8) -> str:
    """'a, b and c', cut short with a count when there are many."""
    names = [str(item) for item in items]
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def share(marked: Collection[object], noun: str) -> str:
    """'all lines', or '3 of 20 lines', from a flag for each."""
    count = sum(map(bool, marked))
    return f"all {noun}" if count == len(marked) else f"{count:,} of {len(marked):,} {noun}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append that offers the nearest known name, or nothing."""
    close = get_close_matches(name, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
