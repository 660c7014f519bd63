"""What to build in an electricity or fibre network, what it costs and what it gains.

`__all__` is the whole public API; every submodule is private.
"""

from engine import InputError, Result, load, run
from engine.study.scenario import VERSION
from netcase.api import describe, export, studies

__version__ = VERSION
__all__ = ["InputError", "Result", "describe", "export", "load", "run", "studies"]
