"""Starts Streamlit on the dashboard."""

import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from pathlib import Path

from engine.problems import InputError


def serve(host: str, port: int, open_browser: bool, announce: Callable[[str], None]) -> None:
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

    _check_free(host, port)
    # Otherwise a first visit to /saidi would run pages/saidi.py by itself, without app.py.
    PagesManager.uses_pages_directory = False

    def when_ready() -> None:
        local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        while not _answers(local, port):
            time.sleep(0.1)
        url = f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"
        announce(f"Netcase is at {url} (stop it with Ctrl+C)")
        if open_browser:
            webbrowser.open(url)

    threading.Thread(target=when_ready, daemon=True).start()
    app = Path(__file__).with_name("app.py")
    settings = [f"--server.address={host}", f"--server.port={port}", "--server.headless=true"]
    cli.main(
        ["run", str(app), *settings, "--browser.gatherUsageStats=false"], standalone_mode=False
    )


def _check_free(host: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        raise InputError(
            f"Netcase cannot listen on {host}, port {port}: {error.strerror}. "
            "Choose another with --host or --port."
        ) from error


def _answers(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True
