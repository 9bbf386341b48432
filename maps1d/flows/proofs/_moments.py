"""A kernel template: E(w) = (exp(w) - 1)/w and its derivatives, with no singularity at 0.

The m-th derivative is the moment E_m(w), the integral of s^m exp(s w) for s from 0 to 1.
"""

from maps1d.formulas.intervals._elementary import i_exp
from maps1d.formulas.intervals._operations import (
    UNKNOWN,
    Interval,
    hull,
    i_add,
    i_div,
    i_mul,
    i_scale,
)


def _moment_at(w: float, m: float) -> Interval:
    """The sum of w^j / (j! (m + j + 1)); or for w < 0, exp(w) times that of |w|^j m! / (m + j + 1)!.

    In both, term j + 1 is at most |w| / (j + 1) times term j. So past j = 2 |w| the rest of the
    series is between 1 and 2 times its first term.
    """
    if not abs(w) < 700.0:
        return UNKNOWN
    total = (1.0, 2.0)
    for j in range(int(3.0 * abs(w)) + 20, -1, -1):
        above, below = (1.0, m + j + 2) if w < 0.0 else (m + j + 1, (m + j + 2) * (j + 1))
        ratio = i_div(i_scale((above, above), abs(w)), (below, below))
        total = i_add((1.0, 1.0), i_mul(ratio, total))
    total = i_div(total, (m + 1.0, m + 1.0))
    return i_mul(total, i_exp((w, w))) if w < 0.0 else total


def i_moment(w: Interval, m: float) -> Interval:
    """E_m, which increases."""
    return hull(_moment_at(w[0], m), _moment_at(w[1], m))
