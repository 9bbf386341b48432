"""The period-doubling cascade at each ε of the paper's table, which has b = 0 and c = 1."""

import warnings
from functools import cache

import maps1d as m

SOURCE = "Zaks"

TABLE = {  # section 4.1
    "1e-2": (6.83758, 4.94214, 4.68156, 4.66850),
    "1e-3": (8.69566, 6.33080, 4.98852, 4.67011),
    "1e-4": (9.56116, 8.04246, 6.65841, 5.18980),
    "1e-6": (9.83151, 8.78821, 8.64708, 8.38724),
    "1e-8": (9.86815, 8.81004, 8.73397, 8.71522),
    "1e-10": (9.89000, 8.81033, 8.73596, 8.72227),
    "2.3e-11": (9.89563, 8.81030, 8.73604, 8.72236),
}


def precision_for(eps: str) -> str:
    """The precision that five decimals of δ_4 need."""
    return "double" if float(eps) >= 1e-4 else "extended" if float(eps) >= 1e-6 else "quad"


@cache
def cascade(eps: str, count: int = 6, precision: str = "double") -> m.Cascade:
    """The flips in A, found from the Hopf point without any seed."""
    with warnings.catch_warnings():  # The claims judge each result's error themselves.
        warnings.simplefilter("ignore", m.Maps1dWarning)
        return m.doublings(
            m.catalog.zaks_rescaled(eps=eps), "A", between=(0, -7), count=count, precision=precision
        )
