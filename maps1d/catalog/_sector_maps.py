"""The map Φ of Krupa et al. 2008: sampled from the ODE, or from the paper's formulas."""

import math
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from maps1d.bridge import _sectors
from maps1d.bridge._return_map import ReturnMap
from maps1d.catalog._sector_formulas import Formulas
from maps1d.catalog._wilson_callaway import folds, shape, wilson_callaway_reduced
from maps1d.core._errors import Maps1dError, UndecidedError, unknown
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.flows.solvers._newton import solve
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import Formula, name
from maps1d.formulas._inputs import Number, as_constant, as_float
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._tracing import BlackBox
from maps1d.maps._map import SampledMap, tabulated
from maps1d.maps._panels import Panels

_BELOW, _ABOVE = 0.1, 0.25
"""How far from the folded singularity to look."""
_NODES = chebyshev.chebpts1(12)


@dataclass(frozen=True)
class _Fine(BlackBox):
    """A function that bends within a sector's width, which the usual differences would step across."""

    share: float = 0.0
    """The step of a first difference, as a share of its argument."""

    def partial(self, index: int) -> "_Fine":
        """The derivative by one argument."""
        return replace(self, by=(*self.by, index))

    def _difference(self, args: list[float], by: tuple[int, ...]) -> float:
        if not by:
            return super()._difference(args, by)
        k, x = by[0], args[by[0]]
        step = self.share * 10 ** (len(self.by) - 1) * max(abs(x), float(k == 0 or x == 0))
        behind, ahead = (
            self._difference([*args[:k], y, *args[k + 1 :]], by[1:]) for y in (x - step, x + step)
        )
        return float(ahead - behind) / float((x + step) - (x - step))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class AsymptoticMap(ReturnMap):
    """A table of the paper's formulas. Its `error` is the distance from them, not from the flow."""

    _height: float = math.nan

    def with_params(self, /, **changes: Number) -> "AsymptoticMap":
        """The formulas at other parameter values."""
        flow = self.flow.with_params(**changes)
        return self if flow == self.flow else _asymptotic(flow, self.section, self._height)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph alone, as a `SampledMap` without parameters or sectors."""
        fields = {key: getattr(self, key) for key in ("error", "thickness", "jumps", "observed")}
        tabulated(SampledMap, self._form.formula.data, "w", self.jumps, **fields).save(path)

    def _by_integrating(self) -> Formula:
        """Φ at any parameters, for continuation. It is NaN beside a canard, where differences fail."""
        keys = tuple(self.params)

        @lru_cache(maxsize=16)
        def formulas_at(*values: float) -> Formulas:
            return Formulas(Parameters(dict(zip(keys, values, strict=True))), self._height)

        def by_formulas(w: float, /, **params: float) -> float:
            try:
                formulas = formulas_at(*params.values())
            except Maps1dError:
                return math.nan
            images, turns = formulas.with_turns(w + formulas.cut * np.array([-3e5, 0, 3e5]))
            return float(images[1]) if turns[0] == turns[2] else math.nan

        box = _Fine(by_formulas, keys, share=1e4 * Formulas(self.params, self._height).cut)
        return Formula("call", tuple(map(name, ("w", *keys))), box)


def _graded(a: float, b: float, finest: float) -> Floats:
    """The edges of panels from a up to b, without b, which shrink towards both ends."""
    half = (b - a) / 2
    steps = np.geomspace(finest, half, 2 + int(math.log(half / finest)))
    return np.array([a, *(a + steps), *(b - steps[-2::-1])])


def _asymptotic(flow: Flow, section: Section, z: float) -> AsymptoticMap:
    formulas = Formulas(flow.params, z)
    *borders, last = formulas.on_section(formulas.canards()).tolist()
    # Each stage draws x towards a point of its own, so no orbit falls below the lesser of those.
    factor, shift = formulas.round_trip
    least = formulas.on_section(np.array(min(formulas.rest, shift / (1 - factor))))
    lower = min(float(least), formulas.w_minus, borders[0]) - _BELOW
    ends = [lower, *borders, last - 0.02 * (last - borders[-1])]
    edges = np.concatenate([*(_graded(a, b, formulas.cut) for a, b in pairwise(ends)), ends[-1:]])

    def within(nodes: Floats) -> Floats:
        return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2)

    table, tests = Panels.through(edges, _NODES, formulas(within(_NODES))), within(_NODES[:-1] / 2)
    return tabulated(
        AsymptoticMap,
        table,
        "w",
        borders,
        error=float(np.abs(table.on_arrays(tests) - formulas(tests)).max()),
        thickness=math.nan,
        jumps=tuple(borders),
        observed=np.empty((0, 2)),
        flow=flow,
        params=flow.params,
        sector_boundaries=tuple(borders),
        note="it comes from asymptotic formulas, and was not checked against its flow",
        _first_sector=1,
        _kind=_sectors.SlowCurve.kind,
        _options={"section": section, "coordinate": "w", "fast": "v", "domain": (lower, ends[-1])}
        | {"threshold": None, "sectors": 6, "tolerance": None},
        _height=z,
    )


def sector_map(
    *,
    tau: Number = 9,
    z: Number = "1.3",
    omega1: Number = 1,
    omega2: Number = 16,
    eps: Number = "0.013",
    gamma: Number | None = None,
    method: str = "sampled",
) -> ReturnMap:
    """The return map of w on a falling section of z, with its rotation sectors (Krupa et al. 2008).

    "sampled" is the map of the flow `wilson_callaway_reduced`, and is checked against it.

    "asymptotic" is the paper's own Φ, from its formulas (36) to (47) with their misprints corrected.
    It is not checked, and at eps = 0.013 it is only a rough guide. The two meet along the paper's
    scaling (29): divide eps by s², multiply tau and omega2 by s, and divide `gamma`, which starts
    at 0.105954, by s. They do not meet if eps falls alone. To sweep `gamma` in the sampled map,
    give it here first.
    """
    if method not in ("sampled", "asymptotic"):
        raise unknown("method", method, ["sampled", "asymptotic"])
    if method == "asymptotic" and gamma is None:
        gamma = shape("g")(folds()[0])
    flow = wilson_callaway_reduced(tau=tau, omega1=omega1, omega2=omega2, eps=eps, gamma=gamma)
    section = Section(f"z = {as_constant(z, 'z')}", -1)
    if method == "asymptotic":
        return _asymptotic(flow, section, as_float(z, "z"))
    h, slow = flow._form.rates[:2]  # The fold does not move with w, so z is at rest on its node.
    node = solve(flow, [h, derivative(h, "v"), slow], flow._form.start)
    if node is None or not -0.7 < node[0] < -0.4:
        raise UndecidedError(
            "there is no folded singularity on the lower fold; change the parameters"
        )
    w, scale = float(node[2]), 1.0
    if gamma is not None:  # Along the scaling the sectors crowd together, within O(1/tau) of (46).
        with suppress(Maps1dError):
            guide = Formulas(flow.params, as_float(z, "z"))
            w = float(guide.on_section(np.array(guide.strong)))
            flow, scale = flow.with_initial(w=w), min(1, 9 / as_float(tau, "tau"))
    domain = w - scale * _BELOW, w + scale * _ABOVE
    return _sectors.sector_map(flow, "v", section, "w", domain=domain)
