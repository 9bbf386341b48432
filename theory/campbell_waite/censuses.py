"""The attractors at the parameters of the paper's figures."""

from functools import cache

import maps1d as m

SWAP = {"x1": "x2", "y1": "y2", "x2": "x1", "y2": "y1"}
FLOWS = {
    "2a": m.catalog.fhn_identical(gamma="0.086"),
    "2b": m.catalog.fhn_identical(gamma="0.087"),
    "4a": m.catalog.fhn_unequal(gamma="0.1337"),
    "4b": m.catalog.fhn_unequal(gamma="0.24"),
    "6a": m.catalog.fhn_nonidentical(gamma="0.05"),
    "6b": m.catalog.fhn_nonidentical(gamma="0.076"),
}


@cache
def census(figure: str) -> m.Census:
    """400 starts, run for up to 10^6: shorter runs take transient chaos for attractors."""
    box = {"x1": (-2, 2.2), "y1": (-1.2, 1.8), "x2": (-2, 2.2), "y2": (-1.2, 1.8)}
    return m.census(
        FLOWS[figure], starts=400, box=box, time=1e6, symmetry=SWAP if figure[0] == "2" else None
    )
