"""Where the data that ships with Netcase lies."""

from pathlib import Path

_ENGINE = Path(__file__).resolve().parents[1]
# A wheel carries the data inside the package; a checkout keeps it beside it.
DATA_FOLDER = _ENGINE / "_examples" if (_ENGINE / "_examples").is_dir() else _ENGINE.parent / "data"
