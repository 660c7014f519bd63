"""The sheet to sign, while it is being filled in."""

from dataclasses import dataclass, field

import pandas as pd

DONE, WARNING, MISSING = "Done", "Warning", "Missing"


@dataclass
class Sheet:
    findings: list[tuple[str, str, str]] = field(default_factory=list)  # topic, state and text
    kpis: dict[str, float] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, topic: str, state: str, *sentences: str) -> None:
        self.findings.append((topic, state, " ".join(sentences)))
