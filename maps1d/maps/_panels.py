"""A function tabulated as polynomials on adjoining panels."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from maps1d.core._types import Floats

THICK = 0.05
"""The thickness above which a return is called not one-dimensional."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Row i of `coefficients` is a polynomial, lowest power first, in t from -1 to 1 across panel i.

    It can stand in a formula wherever a black box can. The end panels carry on past the edges,
    unless it has a `degree`: then it is one turn, from 0, of the lift of a circle map.
    """

    edges: Any
    coefficients: Any
    degree: int | None = None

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
        slopes = c * np.arange(1, c.shape[1] + 1) * 2 / np.diff(self.edges)[:, None]
        return Panels(self.edges, slopes, None if self.degree is None else 0)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest value, from samples polished by Newton's method."""
        c = self.coefficients.T[..., None]
        first, second = (polynomial.polyder(c, k) for k in (1, 2))
        t = np.tile(np.linspace(-1, 1, 17), (len(self.coefficients), 1))
        values = [polynomial.polyval(t, c, tensor=False)]
        with np.errstate(all="ignore"):
            for _ in range(4):
                step = polynomial.polyval(t, first, False) / polynomial.polyval(t, second, False)
                t = np.clip(t - np.nan_to_num(step), -1, 1)
                values.append(polynomial.polyval(t, c, tensor=False))
        known = np.array(values)[np.isfinite(values)]
        return (
            (float(known.min()), float(known.max())) if known.size else tuple(self.edges[[0, -1]])
        )

    def covers(self, x: float | Floats) -> bool | NDArray[np.bool_]:
        """Whether points are within the edges, or so little past them that the end panels still serve."""
        lower, upper = self._limits
        return (lower <= x) & (x <= upper)

    @cached_property
    def _limits(self) -> tuple[float, float]:
        ends, inner = self.edges[[0, -1]], self.edges[[1, -2]]
        slack = 0.05 * np.abs(ends - inner) + 4 * np.spacing(np.abs(ends))
        return float(ends[0] - slack[0]), float(ends[1] + slack[1])

    def closed(self, noise: float = 0.0) -> "Panels":
        """The table made to map its domain into itself, if it nearly does.

        It is carried on past its edges. If that fails, a spill within the noise is squeezed away.
        """
        longer, (lower, upper), (low, high) = self._extended(), self.edges[[0, -1]], self.reach
        spills = np.array([-1, 1]) * (longer.reach - longer.edges[[0, -1]])
        leaks = spills.max() > 1e-15 * (upper - lower)
        if not leaks or not max(lower - low, high - upper) < 3 * noise:
            return longer
        margin = min(1e-9 * (upper - lower), noise)
        bottom, top = max(low, lower + margin), min(high, upper - margin)
        squeezed = self.coefficients * ((top - bottom) / (high - low or 1))
        squeezed[:, 0] += bottom - low * (top - bottom) / (high - low or 1)
        return Panels(self.edges, squeezed)

    def _extended(self) -> "Panels":
        """The table carried on in straight lines, if its values spill a little past its edges.

        A line keeps the slope at its edge, or as large a share of it as maps the whole into itself.
        An edge from which orbits run outwards is left open.
        """
        edges, width = self.edges[[0, -1]], np.ptp(self.edges)
        ways, values, slopes = (
            np.array([-1, 1]),
            self.on_arrays(edges),
            self._derivative.on_arrays(edges),
        )
        spills = np.maximum(ways * (self.reach - edges), 0)
        runs_off = (ways * (values - edges) + (slopes - 1) * spills > 0) & (slopes > 1)
        usable = (spills < 0.1 * width) & ~runs_off & np.isfinite(values)
        if not np.any(usable & (spills > 1e-14 * width)):
            return self
        for share in (1, 0.99, 0.9, 0.7, *0.5 ** np.arange(1, 12)):
            room = spills * usable
            for _ in range(200):
                tips = (values + share * slopes * ways * room)[usable]
                needed = np.maximum(ways * ([tips.min(), tips.max()] - edges), spills) * usable
                if np.all(needed <= room) or needed.max() > 0.2 * width:
                    break
                room = np.maximum(room, 1.001 * needed + 1e-12 * width * (needed > 0))
            if np.all(needed <= room):
                break
        lines = np.zeros((2, self.coefficients.shape[1]))
        lines[:, 1] = share * slopes * room / 2
        lines[:, 0] = values + ways * lines[:, 1]
        kept = slice(0 if room[0] else 1, None if room[1] else -1)
        outer = edges + ways * np.maximum(room, 4 * np.spacing(np.abs(edges)))
        return Panels(
            np.concatenate([outer[:1], self.edges, outer[1:]])[kept],
            np.vstack([lines[:1], self.coefficients, lines[1:]])[kept],
        )

    def joined(self, degree: int, noise: float) -> "Panels":
        """The table as a lift. If its ends miss each other only by noise, it is tilted to meet."""
        length = float(self.edges[-1])
        miss, c = self(length) - self(0.0) - degree * length, self.coefficients.copy()
        if abs(miss) <= noise:
            across = miss * (self.edges / length - 0.5)
            c[:, 0] -= (across[1:] + across[:-1]) / 2
            c[:, 1] -= np.diff(across) / 2
        return Panels(self.edges, c, degree)

    def disturbed(self, size: float) -> list["Panels"]:
        """The table moved up and down, stretched and squeezed, and tilted each way, by up to `size`."""
        (low, high), c = self.reach, self.coefficients
        flat, stretch, tilt = (np.zeros_like(c) for _ in range(3))
        flat[:, 0] = 1
        stretch += (2 * c - (low + high) * flat) / (high - low or 1)
        across = 2 * (self.edges - self.edges[0]) / np.ptp(self.edges) - 1
        tilt[:, 0], tilt[:, 1] = (across[1:] + across[:-1]) / 2, np.diff(across) / 2
        shapes = (way * shape for shape in (flat, stretch, tilt) for way in (-1, 1))
        return [Panels(self.edges, c + size * shape).closed(size) for shape in shapes]

    def partial(self, index: int) -> "Panels":
        """The derivative."""
        return self._derivative

    def __call__(self, x: float) -> float:
        edges, rows = self._lists
        if self.degree is not None and (x < 0 or x > edges[-1]):
            return self(x % edges[-1]) + self.degree * edges[-1] * (x // edges[-1])
        i = bisect_right(edges, x, 1, len(rows)) - 1
        t, y = 2 * (x - edges[i]) / (edges[i + 1] - edges[i]) - 1, 0.0
        for c in rows[i]:
            y = y * t + c
        return y

    def on_arrays(self, x: Any) -> Any:
        """Apply to each element of an array."""
        whole = 0.0
        if self.degree is not None:
            passed = np.where(x == self.edges[-1], 0, x // self.edges[-1]) * self.edges[-1]
            x, whole = x - passed, self.degree * passed
        i = np.searchsorted(self.edges[1:-1], x, side="right")
        t, y = 2 * (x - self.edges[i]) / (self.edges[i + 1] - self.edges[i]) - 1, 0.0
        for column in self.coefficients.T[::-1]:
            y = y * t + column[i]
        return y + whole

    def __str__(self) -> str:
        return "table"


def thickness_of(pairs: Any, predicted: Any) -> float:
    """The root mean square miss of a map on observed pairs, as a share of their range."""
    misses = (pairs[:, 1] - predicted)[np.isfinite(predicted)]
    return (
        float(np.sqrt(np.mean(misses**2)) / (np.ptp(pairs) or 1)) if misses.size else float("nan")
    )
