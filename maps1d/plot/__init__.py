"""Draw results. Each function takes and returns matplotlib Axes, and sets no global style."""

from maps1d.plot._maps import cobweb, density
from maps1d.plot._parameters import branches, chart, curve, orbit_diagram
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
]
