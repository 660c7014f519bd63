"""Starts Streamlit on the dashboard, if the way it is asked for is safe."""

import json
import os
import socket
import threading
import time
import tomllib
import webbrowser
from collections.abc import Callable, Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from dashboard.server.policy import is_loopback, policy
from engine.problems import InputError, listing
from engine.store.home import home

_APP = Path(__file__).parents[1] / "asgi.py"
_CONFIG = Path(".streamlit", "config.toml")
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")


def serve(
    host: str, port: int, open_browser: bool, demo: bool, announce: Callable[[str], None]
) -> None:
    if demo:
        os.environ["NETCASE_DEMO"] = "1"
    settings = [f"--server.address={host}", f"--server.port={port}", *_access_settings(host)]
    _check_free(host, port)

    # A provider's tokens travel as cookies, and by default a line over 8 kB ends the WebSocket.
    os.environ.setdefault("WEBSOCKETS_MAX_LINE_LENGTH", str(64 * 1024))

    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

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
    settings += ["--server.headless=true", "--browser.gatherUsageStats=false"]
    cli.main(["run", str(_APP), *_checkout_settings(), *settings], standalone_mode=False)


def _checkout_settings() -> list[str]:
    """The top-level `.streamlit/config.toml` as flags, so that it holds in any working folder.

    A wheel carries that file beside `app.py`, where Streamlit finds it by itself.
    """
    if (_APP.parent / _CONFIG).exists():
        return []
    return list(_as_flags(tomllib.loads((_APP.parents[1] / _CONFIG).read_text("utf-8"))))


def _as_flags(section: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _as_flags(value, f"{prefix}{name}.")
        else:
            yield f"--{prefix}{name}={value if isinstance(value, str) else json.dumps(value)}"


def _access_settings(host: str) -> list[str]:
    """Streamlit's settings for who may connect. A half-made sign-in is refused, not left open."""
    rules, path = policy(), home() / "secrets.toml"
    try:
        auth = tomllib.loads(path.read_text("utf-8-sig")).get("auth", {}) if path.exists() else {}
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from error
    if auth and not rules.sign_in:
        raise InputError(
            f"{path} sets up sign-in, but NETCASE_ALLOWED names nobody who may use it."
        )
    if rules.sign_in:
        if missing := [key for key in _AUTH_KEYS if key not in auth]:
            raise InputError(f"For sign-in, the section [auth] of {path} needs {listing(missing)}.")
        if find_spec("authlib") is None:
            raise InputError("Sign-in needs the extra 'server' of Netcase installed.")
        return [f"--secrets.files={path}"]
    if rules.demo:
        return []
    if not is_loopback(host):
        raise InputError(
            f"On {host}, anyone who reaches this machine could read the stored data. Set up "
            "sign-in (see docs/deployment.md), or add --demo for a public demonstration, which "
            "has no uploads and no saving."
        )
    # Also shuts out a proxy, and a web page that points a name of its own at this machine.
    return [f"--server.allowedHosts={name}" for name in {host, "127.0.0.1", "localhost"}]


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
