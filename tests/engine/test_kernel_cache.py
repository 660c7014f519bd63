import os
import shutil
import subprocess
import sys

import pytest

from tests.paths import ROOT


@pytest.mark.slow
def test_a_read_only_install_without_a_home_still_loads_its_kernels(tmp_path):
    """A file stands wherever a folder would be made, which stops even root."""
    shutil.copytree(ROOT / "engine", tmp_path / "engine", ignore=lambda *_: ["__pycache__"])
    for package in (tmp_path / "engine").rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    env = {
        name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))
    }
    env |= dict.fromkeys(("HOME", "NETCASE_HOME"), str(tmp_path / "home"))
    env |= dict.fromkeys(("PYTHONPATH", "TMPDIR"), str(tmp_path))
    program = "import engine.fibre.shared.ascent as kernels; print(kernels.__file__)"
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=env)
    assert str(tmp_path) in shown.decode()
