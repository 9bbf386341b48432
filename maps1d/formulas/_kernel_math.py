"""A kernel template: the functions that generated code calls inside numba.

libm's sine cannot run in SIMD lanes, so kernels use their own, which is within 2e-16 of the true
value. The uncompiled run uses it too, which makes compiled and uncompiled orbits identical.
"""

import math

import numpy as np

_TWO_OVER_PI = 2 / math.pi
# pi/2 in three parts. The first two have 33 bits, so their multiples up to 2^20 are exact.
_HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_ROUNDER = 1.5 * 2.0**52
_LARGEST = 1e6
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(1, 9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(1, 9))


def _series(z: float, c: tuple[float, ...]) -> float:
    """A polynomial of degree 7 by Estrin's scheme, whose chain of dependencies is short."""
    zz = z * z
    low = (c[0] + c[1] * z) + zz * (c[2] + c[3] * z)
    return low + (zz * zz) * ((c[4] + c[5] * z) + zz * (c[6] + c[7] * z))


def _shifted_sine(x: float, quarter_turns: float) -> float:
    """sin(x + quarter_turns * pi/2), or NaN where x is too large to be reduced accurately."""
    turns = (x * _TWO_OVER_PI + _ROUNDER) - _ROUNDER
    r = ((x - turns * _HALF_PI[0]) - turns * _HALF_PI[1]) - turns * _HALF_PI[2]
    z = r * r
    turns += quarter_turns
    quadrant = turns - 4.0 * (((turns - 1.5) * 0.25 + _ROUNDER) - _ROUNDER)
    sine, cosine = r + r * z * _series(z, _SINE), 1.0 + z * _series(z, _COSINE)
    value = cosine if abs(quadrant - 2.0) == 1.0 else sine
    value = -value if quadrant >= 2.0 else value
    return value if abs(x) < _LARGEST else np.nan


def lane_sin(x: float) -> float:
    """The sine, without branches."""
    return _shifted_sine(x, 0.0)


def lane_cos(x: float) -> float:
    """The cosine, without branches."""
    return _shifted_sine(x, 1.0)


def any_sin(x: float) -> float:
    """The sine of any float."""
    return _shifted_sine(x, 0.0) if abs(x) < _LARGEST else np.sin(x)


def any_cos(x: float) -> float:
    """The cosine of any float."""
    return _shifted_sine(x, 1.0) if abs(x) < _LARGEST else np.cos(x)


def iflt(u: float, v: float, a: float, b: float) -> float:
    """a if u < v, else b; NaN if they cannot be compared."""
    other = b if u >= v else np.nan
    return a if u < v else other


def ifle(u: float, v: float, a: float, b: float) -> float:
    """a if u <= v, else b; NaN if they cannot be compared."""
    other = b if u > v else np.nan
    return a if u <= v else other
