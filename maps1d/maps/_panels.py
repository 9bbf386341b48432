"""A function tabulated as polynomials on adjoining panels."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

THICK = 0.05
"""The thickness above which a return is called not one-dimensional."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Row i of `coefficients` is a polynomial, lowest power first, in t from -1 to 1 across panel i.

    It can stand in a formula wherever a black box can. The end panels carry on past the edges.
    """

    edges: Any
    coefficients: Any

    @classmethod
    def through(cls, edges: Any, nodes: Any, values: Any) -> "Panels":
        """The panels that take each row of `values` at the `nodes` in [-1, 1]."""
        return cls(np.asarray(edges), values @ np.linalg.inv(np.vander(nodes, increasing=True)).T)

    @cached_property
    def _lists(self) -> tuple[list[float], list[list[float]]]:
        return self.edges.tolist(), self.coefficients[:, ::-1].tolist()

    @cached_property
    def _derivative(self) -> "Panels":
        c = np.pad(self.coefficients[:, 1:], ((0, 0), (0, 1)))
        return Panels(
            self.edges, c * np.arange(1, c.shape[1] + 1) * 2 / np.diff(self.edges)[:, None]
        )

    def closed(self) -> "Panels":
        """The table with flat ends added, if its values spill a little past its edges."""
        values = (
            self.coefficients
            @ np.vander(np.linspace(-1, 1, 65), self.coefficients.shape[1], True).T
        )
        edges, rows, width = self.edges, self.coefficients, np.ptp(self.edges)
        low, high = np.nanmin(values, initial=edges[0]), np.nanmax(values, initial=edges[-1])
        flat, margin = np.eye(1, rows.shape[1]), 1e-3 * width
        if 1e-14 * width < edges[0] - low < 0.1 * width:
            edges, rows = np.append(low - margin, edges), np.vstack([flat * values[0, 0], rows])
        if 1e-14 * width < high - edges[-1] < 0.1 * width:
            edges, rows = np.append(edges, high + margin), np.vstack([rows, flat * values[-1, -1]])
        return Panels(edges, rows)

    def partial(self, index: int) -> "Panels":
        """The derivative."""
        return self._derivative

    def __call__(self, x: float) -> float:
        edges, rows = self._lists
        i = bisect_right(edges, x, 1, len(rows)) - 1
        t, y = 2 * (x - edges[i]) / (edges[i + 1] - edges[i]) - 1, 0.0
        for c in rows[i]:
            y = y * t + c
        return y

    def on_arrays(self, x: Any) -> Any:
        """Apply to each element of an array."""
        i = np.searchsorted(self.edges[1:-1], x, side="right")
        t, y = 2 * (x - self.edges[i]) / (self.edges[i + 1] - self.edges[i]) - 1, 0.0
        for column in self.coefficients.T[::-1]:
            y = y * t + column[i]
        return y

    def __str__(self) -> str:
        return "table"


def thickness_of(pairs: Any, predicted: Any) -> float:
    """The root mean square miss of a map on observed pairs, as a share of their range."""
    misses = (pairs[:, 1] - predicted)[np.isfinite(predicted)]
    return (
        float(np.sqrt(np.mean(misses**2)) / (np.ptp(pairs) or 1)) if misses.size else float("nan")
    )
