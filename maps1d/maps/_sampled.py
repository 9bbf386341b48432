"""Maps that are known from samples."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from maps1d.formulas._formula import Formula, name, number
from maps1d.formulas._parameters import Parameters
from maps1d.maps._branches import End, MapBranch
from maps1d.maps._map import Landmarks, Map
from maps1d.maps._panels import Panels

THICK = 0.05
"""The thickness above which a return is called not one-dimensional."""


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SampledMap(Map):
    """A map tabulated from samples. It is NaN where there were none, and its evidence is numerical.

    Attributes:
        error: An estimate of the table's distance from the curve that was sampled.
        thickness: How far the observed returns lie from the graph: their root mean square distance,
            as a share of their range. It is 0 for a perfect map, and near 0.3 for none at all.
        jumps: Where the graph breaks.
        observed: The observed pairs of a point and the next, one to a row.
    """

    error: float
    thickness: float
    jumps: tuple[float, ...]
    observed: Any

    @classmethod
    def _of(cls, table: Panels, variable: str, borders: Sequence[float], **fields: Any) -> Self:
        self, formula = object.__new__(cls), Formula("call", (name(variable),), table)
        cuts = [number(float(x)) for x in (table.edges[0], *borders, table.edges[-1])]
        branches = (
            MapBranch(formula, End(a, True), End(b, b is cuts[-1])) for a, b in pairwise(cuts)
        )
        vars(self).update(
            variable=variable, params=Parameters(), _branches=tuple(branches), _requires=()
        )
        vars(self).update(fields)
        return self

    @property
    def domain(self) -> tuple[float, float]:
        """The interval that was sampled."""
        return self._bounds

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the map to a file that `maps1d.load` reads."""
        from maps1d.io._store import save

        save(self, path)

    def __repr__(self) -> str:
        parts = ["{} in [{:.6g}, {:.6g}]".format(self.variable, *self._bounds), str(self.params)]
        parts += [
            f"{len(self.jumps)} jump(s)",
            f"thickness {self.thickness:.2g}",
            f"error {self.error:.1g}",
        ]
        return f"{type(self).__name__}({', '.join(filter(None, parts))})"

    @property
    def _landmarks(self) -> Landmarks:
        edges = self._formula.data.edges
        points = np.interp(np.arange(8 * len(edges) - 7) / 8, np.arange(len(edges)), edges)
        return Landmarks(
            np.union1d(points, np.linspace(*self._bounds, 513)), self.jumps, self.error
        )


def thickness_of(pairs: Any, predicted: Any) -> float:
    """The root mean square miss of a map on observed pairs, as a share of their range."""
    misses = (pairs[:, 1] - predicted)[np.isfinite(predicted)]
    return (
        float(np.sqrt(np.mean(misses**2)) / (np.ptp(pairs) or 1)) if misses.size else float("nan")
    )
