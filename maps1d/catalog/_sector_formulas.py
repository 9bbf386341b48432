"""The formulas from which Krupa et al. 2008 build Φ, in x = w - w- and the time of (21).

Three things differ from print. The return keeps the G1 and the constant of (42), which (44) drops.
The way out takes the time T once, as in (50), and not twice. (45a) has the factor of (30b) on g12.
The rates keep omega1 beside omega2, as (28) and (39) do. The last term of (44) is left out, since
the delay at the upper fold, which the paper neglects, is larger.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.catalog._wilson_callaway import folds, positive_rates, shape
from maps1d.core._errors import InputError, LimitError, NotApplicableError
from maps1d.core._types import Floats
from maps1d.formulas._inputs import as_float
from maps1d.formulas._parameters import Parameters

MAX_SECTOR = 200


class Passage(NamedTuple):
    """x before a slow passage goes to factor x + shift after it."""

    factor: float
    shift: float

    def __call__(self, x: Floats) -> Floats:
        return self.factor * x + self.shift

    def undone(self, x: Floats) -> Floats:
        """x before, from x after."""
        return (x - self.shift) / self.factor


@cache
def _integrals(z: float | None) -> tuple[float, float]:
    """G1 and G2 of (39): down the lower sheet from a height z, or else once round both sheets."""
    from scipy.integrate import quad
    from scipy.optimize import brentq

    f, g, (lower, upper) = shape("f"), shape("g"), folds()
    if z is not None and not f(lower) < z < f(upper):
        raise InputError(f"z must lie between the folds, at {f(lower):.4f} and {f(upper):.4f}")
    top = f(upper) if z is None else z
    sheets = [(brentq(lambda v: f(v) - top, -0.85, lower), lower)]
    if z is None:
        sheets.append((brentq(lambda v: f(v) - f(lower), upper, 1), upper))

    def weight(v: float, power: int) -> float:
        return shape("f", 1)(v) / (g(v) - g(lower)) * (f(v) - f(lower)) ** power

    first, second = (sum(quad(weight, *ends, args=(n,))[0] for ends in sheets) for n in (0, 1))
    return first, second


class Formulas:
    """Φ at some parameters of (21). It acts on w at the height z, and (37) takes that to the fold."""

    def __init__(self, params: Parameters, z: float) -> None:
        tau, eps, omega1, omega2 = positive_rates(params)
        v = folds()[0]
        f0, f2, f3 = (shape("f", k)(v) / math.factorial(k) for k in (0, 2, 3))
        g0, g11, g12 = (shape("g", k)(v) / math.factorial(k) for k in (0, 1, 2))
        e, gamma = shape("E")(v), as_float(params.get("gamma", g0), "gamma")
        mean, contrast = (omega1 + omega2) / 2, (omega2 - omega1) / (omega2 + omega1)
        self.w_minus = ((1 + contrast**2) * f0 - tau * gamma) / contrast  # (25)
        self.decay = omega1 * omega2 / (mean * tau)  # (28c) on the fold is x' = decay (rest - x).
        self.rest = contrast * f0 - self.w_minus

        def passage(g1: float, g2: float) -> Passage:  # (39) and (42)
            share = self.decay / mean
            return Passage(1 - share * g1, share * (self.rest * g1 + contrast * g2))

        self.inward, self.round_trip = passage(*_integrals(z)), passage(*_integrals(None))
        pull, push = mean * g11, (omega2 - omega1) / (2 * tau)  # (28b): z' = pull v + push x
        bend = g12 / g11 - 1.5 * f3 / f2 - shape("E", 1)(v) / e
        self.strong = -eps * pull**2 * bend / (4 * f2**2 * e * push)  # (45) and (46)
        self.frequency = math.sqrt(e * pull / eps)  # That of (35), at its centre.
        self.level = math.e * push * math.sqrt(math.pi * eps * pull / (2 * e)) / f2  # (45b): dh/dx
        if not self.rest < self.strong:
            raise NotApplicableError(
                "by these formulas the drift stops short of the strong canard, so there are no "
                "spikes; lower tau"
            )
        step = self.decay * (self.strong - self.rest) / self.frequency
        self.cut = max(1e-8 * step, 1e-13)
        """(36) is infinite on a canard, so it is levelled off within this distance of one."""
        if step < 1e-11:
            raise LimitError("the sectors are too narrow for floats; raise eps")
        longest = math.sqrt(max(-2 * math.log(self.level * self.cut), 0)) / self.frequency
        if not (self.round_trip.factor > 0 and 2 * self.decay * longest < 1):
            raise NotApplicableError(
                "w is not slow here, so the formulas do not apply; raise omega2 or lower eps, "
                "or use method='sampled'"
            )

    def at_fold(self, x: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """From x on the attracting sheet: x as the orbit jumps, and its number of small turns.

        One that turns more often than is allowed gets NaN.
        """
        x, turns = np.array(x), np.zeros(np.shape(x), dtype=np.int64)
        gap, going = x - self.strong, np.ones(np.shape(x), dtype=bool)
        for _ in range(MAX_SECTOR + 2):
            h = self.level * (np.abs(gap) + self.cut)
            time = np.sqrt(np.maximum(-2 * np.log(h), 0)) / self.frequency  # (36)
            inside = going & (gap > 0)
            x += going * (1 + inside) * time * self.decay * (self.rest - x)  # (43) and (44)
            gap += inside * (x - self.strong)  # (47)
            going, turns = inside, turns + inside
            if not going.any():
                break
        return np.where(going, np.nan, x), turns

    def with_turns(self, w: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """Φ, and the sector."""
        x, turns = self.at_fold(self.inward(w - self.w_minus))
        return self.on_section(self.round_trip(x)), turns

    def __call__(self, w: Floats) -> Floats:
        return self.with_turns(w)[0]

    def on_section(self, x: Floats) -> Floats:
        """w on the section, for x at the fold."""
        return self.w_minus + self.inward.undone(x)

    def canards(self) -> Floats:
        """x on each canard, up to the end of the sixth sector or of the one after any return."""
        top = max(float(self.round_trip(np.array(self.strong))), self.strong)
        last = max(6, int(self.at_fold(np.array([top]))[1][0]) + 1)
        if last > MAX_SECTOR:
            raise LimitError(
                f"returns land beyond sector {MAX_SECTOR}; lower tau, or take eps down along the "
                "paper's scaling"
            )
        reach = self.strong + self.cut * 2.0 ** np.arange(64)
        with np.errstate(over="ignore"):
            beyond = reach[np.argmax(self.at_fold(reach)[1] > last)]
        ks = np.arange(last + 1)
        lower, upper = np.full(last + 1, self.strong), np.full(last + 1, beyond)
        for _ in range(52):
            middle = (lower + upper) / 2
            past = self.at_fold(middle)[1] > ks
            lower, upper = np.where(past, lower, middle), np.where(past, middle, upper)
        return upper
