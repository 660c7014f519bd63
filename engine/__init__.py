"""Netcase's engine. `__all__` is the whole public API; every submodule is private."""

from engine.api import load, run
from engine.problems import InputError
from engine.study.result import Result

__all__ = ["InputError", "Result", "load", "run"]
