import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
OPEN_DATA = Path(os.environ.get("NETCASE_OPEN_DATA") or ROOT.parent / "shared" / "data" / "open")


def open_data(name):
    """A public data set that may not be redistributed. The test skips where it is absent."""
    if not (OPEN_DATA / name).exists():
        pytest.skip(f"the open data set {name} is not in NETCASE_OPEN_DATA; see docs/testing.md")
    return OPEN_DATA / name
