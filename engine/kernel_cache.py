"""Gives numba a folder for its compiled kernels. Without one, importing a kernel fails."""

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def ensure_folder() -> None:
    """Numba writes beside the source, so this matters only to a read-only installation."""
    if os.environ.get("NUMBA_CACHE_DIR") or _is_writable(Path(__file__).parent / "__pycache__"):
        return
    home = os.environ.get("NETCASE_HOME")
    folders = [Path(home).expanduser() / "kernels"] if home else []
    folders.append(user_cache_path("netcase", False) / "kernels")
    # The last resort is private, since numba runs whatever it finds there.
    folder = next(filter(_is_writable, folders), None) or tempfile.mkdtemp(prefix="netcase-")
    os.environ["NUMBA_CACHE_DIR"] = str(folder)


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
