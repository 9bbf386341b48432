"""The period-doubling cascade at each ε of the paper's table, which has b = 0 and c = 1."""

import warnings
from functools import cache

import maps1d as m

TABLE = {  # section 4.1
    "1e-2": (6.83758, 4.94214, 4.68156, 4.66850),
    "1e-3": (8.69566, 6.33080, 4.98852, 4.67011),
    "1e-4": (9.56116, 8.04246, 6.65841, 5.18980),
    "1e-6": (9.83151, 8.78821, 8.64708, 8.38724),
    "1e-8": (9.86815, 8.81004, 8.73397, 8.71522),
    "1e-10": (9.89000, 8.81033, 8.73596, 8.72227),
    "2.3e-11": (9.89563, 8.81030, 8.73604, 8.72236),
}
FALLING = ("1e-3", "1e-4", "1e-5", "1e-6")
"""The values of ε at which orders are measured. Double precision is enough for their first flips."""
SIZES = [float(eps) for eps in FALLING]


def precision_for(eps: str) -> str:
    """The precision that five decimals of δ_4 need."""
    return "double" if float(eps) >= 1e-4 else "extended" if float(eps) >= 1e-6 else "quad"


@cache
def cascade(
    eps: str, count: int = 6, precision: str = "double", b: float = 0, c: float = 1
) -> m.Cascade:
    """The flips in A, found from the Hopf point without any seed."""
    flow = m.catalog.zaks_rescaled(eps=eps, b=b, c=c)
    with warnings.catch_warnings():  # The claims judge each result's error themselves.
        warnings.simplefilter("ignore", m.Maps1dWarning)
        return m.doublings(flow, "A", between=(0, -7), count=count, precision=precision)


def precise(eps: str, count: int, precision: str) -> m.Cascade | str:
    """The cascade, or why this installation lacks the precision for it."""
    try:
        return cascade(eps, count, precision)
    except m.NotApplicableError as error:
        return str(error)


def once_round(eps: str, flip: m.FlowBifurcation) -> m.Trajectory:
    """The orbit of (4.2) at a flip."""
    flow = m.catalog.zaks_rescaled(A=float(flip.value), eps=eps).with_initial(**flip.state)
    assert flip.period is not None
    return m.integrate(flow, flip.period, dt=flip.period / 4000)


@cache
def first_orbit(eps: str) -> m.Trajectory:
    """The orbit at the first doubling."""
    return once_round(eps, cascade(eps, 1).flips[0])
