"""The names of the types that recur. New code uses these in place of `Any`."""

from typing import TypeAlias

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
"""An array of floats, of any shape."""
Flags: TypeAlias = NDArray[np.bool_]
"""An array of truth values, such as a mask."""
State: TypeAlias = NDArray[np.floating]
"""The values of a flow's variables, in their order, in any of the solvers' precisions."""
Ball: TypeAlias = arb
"""A midpoint and a radius that are sure to enclose a real number."""
Real: TypeAlias = fmpq | arb
"""An exact rational, or a ball. The two infinities are balls."""
