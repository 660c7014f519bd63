"""Home's pictures: the opening result of each decision's lead study.

They are kept as files, so that Home opens at once even while a new server compiles its solvers.
`python -m dashboard.pictures` solves and draws them again.
"""

import json
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Caption:
    study: str
    verdict: str
    data: str
    credit: str
    legend: str  # HTML


def captions() -> dict[str, Caption]:
    """By the decision's name. Its picture is the SVG file of that name."""
    content = json.loads((FOLDER / "captions.json").read_text("utf-8"))
    return {name: Caption(**caption) for name, caption in content.items()}
