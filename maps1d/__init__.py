"""One-dimensional maps: exact, certified or honestly labelled answers.

The public interface is the names in `__all__` here and in `catalog`, `claims`, `plot` and
`strategies`. Everything else is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from maps1d import catalog
from maps1d._dispatch import doublings
from maps1d.analysis._attractors import Attractor, attractors
from maps1d.analysis._averages import lyapunov, settled_period
from maps1d.analysis._cascade import Cascade
from maps1d.analysis._circle import rotation_interval
from maps1d.analysis._continuation import Branch, branches, continue_cycle
from maps1d.analysis._cycles import cycles
from maps1d.analysis._density import Density, invariant_density
from maps1d.analysis._entropy import entropy
from maps1d.analysis._kneading import Kneading, kneading
from maps1d.analysis._locate import Bifurcation
from maps1d.analysis._orbit import Orbit, orbit
from maps1d.analysis._results import Cycle, Cycles, Window
from maps1d.analysis._rotation import rotation_number
from maps1d.analysis._window import window
from maps1d.core._errors import (
    InputError,
    LimitError,
    Maps1dError,
    Maps1dWarning,
    NotApplicableError,
    UndecidedError,
)
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._map import Map
from maps1d.sweeps._grid import linspace
from maps1d.sweeps._orbit_diagram import OrbitDiagram, orbit_diagram
from maps1d.sweeps._sweep import sweep
from maps1d.sweeps._table import Sweep

if TYPE_CHECKING:
    from maps1d import claims, plot, strategies

__version__ = "0.1.0"

__all__ = [
    "Attractor",
    "Bifurcation",
    "Branch",
    "Cascade",
    "Cycle",
    "Cycles",
    "Density",
    "Estimate",
    "Evidence",
    "InputError",
    "Kneading",
    "LimitError",
    "Map",
    "Maps1dError",
    "Maps1dWarning",
    "NotApplicableError",
    "Orbit",
    "OrbitDiagram",
    "Status",
    "Sweep",
    "UndecidedError",
    "Window",
    "attractors",
    "branches",
    "catalog",
    "claims",
    "continue_cycle",
    "cycles",
    "doublings",
    "entropy",
    "invariant_density",
    "kneading",
    "linspace",
    "lyapunov",
    "orbit",
    "orbit_diagram",
    "plot",
    "rotation_interval",
    "rotation_number",
    "settled_period",
    "strategies",
    "sweep",
    "window",
]


def __getattr__(name: str) -> Any:
    """Load the subpackages that need heavy libraries on first use."""
    if name in ("claims", "plot", "strategies"):
        return importlib.import_module(f"maps1d.{name}")
    raise AttributeError(f"module 'maps1d' has no attribute {name!r}")
