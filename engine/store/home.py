"""The folder in which Netcase keeps its store and caches."""

import os
from pathlib import Path

from platformdirs import user_data_path


def home() -> Path:
    return Path(os.environ.get("NETCASE_HOME") or user_data_path("netcase", False)).expanduser()
