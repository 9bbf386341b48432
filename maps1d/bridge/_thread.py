"""A curve of states over a coordinate, threaded through observed crossings."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from maps1d.core._types import Floats

_NODES = 24
"""About how many stretches a domain is cut into."""


@dataclass(frozen=True, eq=False)
class Thread:
    """States at rising values of the coordinate. The curve goes straight on past the ends."""

    knots: Floats
    states: Floats

    @classmethod
    def through(cls, xs: Floats, states: Floats, apart: float) -> "Thread":
        """The thread through some states in any order, without those whose values nearly repeat."""
        order = np.argsort(xs, kind="stable")
        kept = order[np.diff(xs[order], prepend=-np.inf) > apart]
        return cls(xs[kept], states[kept])

    def __call__(self, xs: Floats) -> Floats:
        from scipy.interpolate import PchipInterpolator

        if len(self.knots) == 1:
            return np.repeat(self.states, len(xs), axis=0)
        curve, inside = (
            PchipInterpolator(self.knots, self.states),
            np.clip(xs, *self.knots[[0, -1]]),
        )
        return np.asarray(curve(inside) + curve(inside, 1) * (xs - inside)[:, None])

    def filled(
        self, xs: Floats, states: Floats, scale: Floats, domain: tuple[float, float]
    ) -> "Thread":
        """The thread through more states, chosen from a cloud that may lie on several sheets.

        A state goes between two others only if it is nearer to each than they are to one another.
        Past the ends, each stretch of the coordinate gives the state that is nearest to the last.
        """
        step = (domain[1] - domain[0]) / _NODES
        nodes = list(zip(self.knots.tolist(), self.states, strict=True))
        pending = list(pairwise(nodes))
        while pending:
            (a, first), (b, last) = pair = pending.pop()
            inner = np.flatnonzero((xs > a + step / 3) & (xs < b - step / 3))
            detours = sum(
                (((states[inner] - end) / scale) ** 2).sum(axis=1) for end in (first, last)
            )
            if len(inner) and np.min(detours) < (((last - first) / scale) ** 2).sum():
                best = inner[np.argmin(detours)]
                nodes.append(node := (float(xs[best]), states[best]))
                pending += [(pair[0], node), (node, pair[1])]
        for way, end in ((-1, 0), (1, -1)):
            last, places = self.states[end], way * (xs - self.knots[end]) / step
            for k in range(1, 2 * _NODES):
                group = np.flatnonzero(np.abs(places - k) < 0.35)
                gaps = np.abs((states[group] - last) / scale).max(axis=1)
                if len(group) and (gaps.min() < 0.3 or len(group) >= 10):  # Else, another sheet.
                    last = states[group[gaps.argmin()]]
                    nodes.append((float(xs[group[gaps.argmin()]]), last))
        return Thread.through(np.array([x for x, _ in nodes]), np.array([s for _, s in nodes]), 0)
