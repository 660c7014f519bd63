"""A validated network together with where it came from."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from engine.networks.schema import Tables
from engine.problems import READING


@dataclass(frozen=True, eq=False)
class Dataset:
    """Data that a study can run on. Get one from `engine.load`."""

    name: str
    kind: str
    sha256: str
    tables: Tables = field(repr=False)
    network: Any = field(repr=False)
    # How a link names it: an example's name or a stored id. Empty for a file on disk.
    reference: str = ""
    title: str = ""
    credit: str = ""
    synthetic: bool = False
    assumed: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: dict[str, str] = field(default_factory=dict)

    def warnings_for(self, ignored: Collection[str] = ()) -> list[str]:
        return _gravest_first(self.warnings, ignored)

    def assumptions_for(self, ignored: Collection[str] = ()) -> list[str]:
        return _gravest_first(self.assumed, ignored)


def _gravest_first(sentences: dict[str, str], ignored: Collection[str]) -> list[str]:
    """What was filled in or left out of the network comes before how the files were read."""
    keys = sorted(sentences, key=lambda key: key.startswith(READING))
    return [sentences[key] for key in keys if key not in ignored]


def fingerprint(tables: Tables) -> str:
    """A hash of the content, the same however the files were spelled."""
    digest = hashlib.sha256(str(tables.crs).encode())
    for name, frame in sorted(tables.frames.items()):
        for column in sorted(frame.columns):
            digest.update(f"\0{name}\0{column}\0{len(frame)}\0".encode())
            values = frame[column].to_numpy()
            if column == "geometry":
                digest.update(b"".join(wkb or b"\0" for wkb in shapely.to_wkb(values)))
            elif values.dtype == object:
                digest.update("\0".join(values).encode())
            else:
                digest.update(np.where(np.isnan(values), np.nan, values + 0.0).tobytes())
    return digest.hexdigest()
