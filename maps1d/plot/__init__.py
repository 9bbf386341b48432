"""Draw results. Each function takes and returns matplotlib Axes, and sets no global style."""

from maps1d.plot._branches import branches
from maps1d.plot._common import typeset
from maps1d.plot._flows import trajectory
from maps1d.plot._maps import cobweb, density
from maps1d.plot._parameters import chart, curve, orbit_diagram
from maps1d.plot._rotation import staircase, tongues

__all__ = [
    "branches",
    "chart",
    "cobweb",
    "curve",
    "density",
    "orbit_diagram",
    "staircase",
    "tongues",
    "trajectory",
    "typeset",
]
