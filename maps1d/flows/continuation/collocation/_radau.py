"""Collocation at the Radau points, which include an interval's right end.

The error is of order STAGES + 1 inside an interval, and 2 STAGES - 1 at the nodes. Unlike Gauss
points, these damp a stiff mode, so it leaves no false multiplier near the unit circle.
"""

import numpy as np
from numpy.polynomial import legendre

from maps1d.core._types import Floats

STAGES = 6
POINTS = np.append(0, (legendre.legroots([0] * (STAGES - 1) + [-1, 1]) + 1) / 2)
"""The left end of the unit interval, and the collocation points."""
POINTS[-1] = 1

_LAGRANGE = np.linalg.inv(legendre.legvander(2 * POINTS - 1, STAGES))
SLOPES = 2 * legendre.legval(2 * POINTS - 1, legendre.legder(_LAGRANGE)).T.copy()
"""From a polynomial's values at the POINTS to its derivatives there."""
WEIGHTS = _LAGRANGE[0, 1:]
"""Of the quadrature at the collocation points."""


def basis(places: Floats) -> Floats:
    """From a polynomial's values at the POINTS to those at these places, one row each."""
    return np.asarray(legendre.legvander(2 * places - 1, STAGES) @ _LAGRANGE)
