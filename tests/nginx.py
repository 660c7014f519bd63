"""A real nginx on loopback, set up with the block that the manual gives."""

import os
import re
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.browser.driver import listening
from tests.paths import ROOT


@contextmanager
def documented_nginx(port, upstream_port):
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program and not os.environ.get("CI"):
        pytest.skip("nginx is not installed")
    manual = (ROOT / "docs" / "deployment.md").read_text("utf-8")
    block = re.search(r"```nginx\n(.*?)```", manual, re.S)[1].replace("8501", str(upstream_port))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # started by root, its workers run as nobody
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        scratch = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        (settings := Path(folder) / "nginx.conf").write_text(
            f"daemon off; pid {folder}/pid; events {{}}\n"
            f"http {{ access_log off; {scratch} server {{ listen 127.0.0.1:{port}; {block} }} }}"
        )
        with listening([program, "-e", "stderr", "-c", settings], port):
            yield
