"""Draw results. Each function takes and returns matplotlib Axes, and sets no global style."""

from maps1d.plot._branches import branches
from maps1d.plot._common import typeset
from maps1d.plot._flows import trajectory
from maps1d.plot._maps import cobweb, density, phase_response
from maps1d.plot._parameters import chart, curve, orbit_diagram
from maps1d.plot._regions import region, windows
from maps1d.plot._rotation import staircase, tongues

__all__ = [
    "branches",
    "chart",
    "cobweb",
    "curve",
    "density",
    "orbit_diagram",
    "phase_response",
    "region",
    "staircase",
    "tongues",
    "trajectory",
    "typeset",
    "windows",
]
