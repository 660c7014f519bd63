"""A study, its data and its parameters: all that decides a result."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from engine.networks.dataset import Dataset
from engine.study.contract import Study
from engine.study.params import Params
from engine.study.values import plain

VERSION = version("netcase")


@cache
def engine_stamp() -> str:
    """The version and a hash of the engine's source, so that no edit meets a stale result."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return f"{VERSION}+{digest.hexdigest()[:12]}"


@dataclass(frozen=True, eq=False)
class Scenario:
    study: Study
    data: Dataset | None
    params: Params
    analysis: str = ""

    @cached_property
    def values(self) -> dict[str, Any]:
        return plain(self.params)

    @cached_property
    def about_data(self) -> dict[str, Any]:
        """What a result records of its data."""
        if self.data is None:
            return {"name": "", "sha256": ""}
        names = ("name", "sha256", "reference", "title", "credit", "synthetic")
        return {name: getattr(self.data, name) for name in names}

    @cached_property
    def key(self) -> str:
        """Equal for two scenarios exactly when they give the same result."""
        parts = [engine_stamp(), self.study.name, self.analysis, self.about_data, self.values]
        if self.data:  # files that give equal tables may have been read with other caveats
            parts += [self.data.assumed, self.data.warnings]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
