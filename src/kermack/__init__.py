"""Compartmental epidemic models: declare one once, then simulate, analyze and fit it.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kermack._version import __version__
from kermack.errors import ComputationError, InputError, KermackError, KermackWarning

if TYPE_CHECKING:
    from kermack.analysis.result import Analysis
    from kermack.api import Model, analyze, fit, load, plot, simulate
    from kermack.inference.result import Estimate, Fit

__all__ = [
    "Analysis",
    "ComputationError",
    "Estimate",
    "Fit",
    "InputError",
    "KermackError",
    "KermackWarning",
    "Model",
    "__version__",
    "analyze",
    "fit",
    "load",
    "plot",
    "simulate",
]

_HOMES = {"Analysis": "analysis.result", "Estimate": "inference.result", "Fit": "inference.result"}


def __getattr__(name: str) -> Any:
    # Loading NumPy and the rest only on first use keeps `kermack --help` instant.
    if name not in __all__:
        raise AttributeError(f"module 'kermack' has no attribute '{name}'")
    return getattr(import_module(f"kermack.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
