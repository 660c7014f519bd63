"""Who may use this server, and how much of it. The operator sets it in the environment."""

import math
import os
from dataclasses import dataclass
from ipaddress import ip_address

from engine.problems import InputError


@dataclass(frozen=True)
class Policy:
    allowed: tuple[str, ...]  # addresses and domains; any at all means that visitors sign in
    demo: bool
    runs_per_visitor: int
    longest_run_s: float
    most_rows: float
    sign_in_hours: float = 12
    prepares: bool = True  # whether the server solves the opening examples from its start

    @property
    def sign_in(self) -> bool:
        return bool(self.allowed)

    def admits(self, address: str) -> bool:
        name, _, domain = address.lower().rpartition("@")
        return bool(name) and bool({address.lower(), domain, f"@{domain}"} & set(self.allowed))


def policy() -> Policy:
    allowed = tuple(os.environ.get("NETCASE_ALLOWED", "").lower().replace(",", " ").split())
    demo = os.environ.get("NETCASE_DEMO") == "1"
    cores = os.cpu_count() or 1
    # One person on their own machine may use all of it.
    runs, seconds, rows = max(cores, 2), math.inf, math.inf
    if demo:
        runs, seconds, rows = max(cores // 4, 1), 120, 25_000
    elif allowed:
        runs, seconds, rows = max(cores // 2, 1), 900, 1_000_000
    return Policy(
        allowed,
        demo,
        int(_setting("NETCASE_RUNS_PER_VISITOR", runs)),
        _setting("NETCASE_LONGEST_RUN_S", seconds),
        _setting("NETCASE_MOST_ROWS", rows),
        _setting("NETCASE_SIGN_IN_HOURS", 12),
        os.environ.get("NETCASE_PREPARE") != "0",
    )


def _setting(name: str, default: float) -> float:
    text = os.environ.get(name, "")
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"{name} must be a whole number above 0, not '{text}'.")
    return int(text) if text else default


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
