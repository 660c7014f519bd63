"""Netcase's engine. `__all__` is the whole public API; every submodule is private."""

from engine import kernel_cache
from engine.api import load, run
from engine.problems import InputError
from engine.study.result import Result

kernel_cache.ensure_folder()

__all__ = ["InputError", "Result", "load", "run"]
