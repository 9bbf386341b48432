"""From the two compartments to the bimodal map: sections 3.2 to 3.5 of Medvedev and Cisternas 2004."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Self

from maps1d.catalog._maps import bimodal
from maps1d.catalog._wilson_callaway import (
    effective_oscillator,
    folds,
    positive_rates,
    shape,
    wilson_callaway_reduced,
)
from maps1d.core._errors import InputError, Maps1dError, NotApplicableError, UndecidedError
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Section
from maps1d.flows.motion._integrate import crossings
from maps1d.formulas._calculus import Guard
from maps1d.formulas._formula import Formula, name, substitute
from maps1d.formulas._inputs import Number, as_float
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._tracing import BlackBox
from maps1d.maps._form import Form
from maps1d.maps._map import Map

_OF_FLOW = ("tau", "eps", "omega1", "omega2")
_GIVEN = (*_OF_FLOW, "offset")
_FOUND = ("l", "r", "lam")


@cache
def _oscillator() -> Flow:
    """(3.14) and (3.15), forwards or backwards by `way`, with the integral of f."""
    flow = effective_oscillator()
    rates = dict(zip(flow.variables, flow._form.rates, strict=True))
    return Flow(
        {key: name("way") * rate for key, rate in rates.items()}
        | {"area": flow._form.quantity("f")},
        params={**flow.params, "way": 1},
    )


def _hopf(tau: float, eps: float, omega1: float, omega2: float) -> tuple[float, float, float]:
    """K^H, and the period and the mean of f of the cycle that is born there."""
    from scipy.optimize import brentq

    f, g, e, xi = shape("f"), shape("g"), shape("E"), 2 * omega2 / (omega1 + omega2)

    def trace(v: float) -> float:
        return e(v) * xi * shape("f", 1)(v) / eps - omega2 / tau

    middle = sum(folds()) / 2
    v = brentq(trace, folds()[0] - 0.01, middle, xtol=1e-15) if trace(middle) > 0 else math.nan
    determinant = e(v) * omega2 * shape("g", 1)(v) / eps - (omega2 / tau) ** 2
    if not determinant > 0:
        raise NotApplicableError("the oscillator has no Hopf point; lower eps or raise tau")
    return xi * f(v) - tau * g(v), 2 * math.pi / math.sqrt(determinant), f(v)


@lru_cache(maxsize=4096)
def _reduced(*values: float) -> dict[str, float]:
    from scipy.optimize import newton

    tau, eps, omega1, omega2, offset = values
    (lower, upper), xi = folds(), 2 * omega2 / (omega1 + omega2)
    flow = _oscillator().with_params(tau=tau, eps=eps, omega1=omega1, omega2=omega2)
    hopf, small_period, small_mean = _hopf(tau, eps, omega1, omega2)

    def passes(K: float, v: float, way: int, count: int) -> tuple[list[float], ...]:
        """The times, u and the integral of f, at the lower fold, from a point of the nullcline."""
        start = flow.with_params(K=K, way=way).with_initial(v=v, u=xi * shape("f")(v) - K)
        path = crossings(start, Section(f"v - {lower!r}", way), count=count, max_steps=10**6)
        if len(path.t) < count:
            raise UndecidedError("the oscillator has no relaxation cycle here; lower eps")
        return path.t.tolist(), path["u"].tolist(), path["area"].tolist()

    def split(K: float) -> float:
        """The gap between the attracting and the repelling slow curves, which close at K^c."""
        return passes(K, lower - 0.15, 1, 1)[1][0] - passes(K, upper - 0.02, -1, 1)[1][0]

    try:
        canard = float(newton(split, hopf, x1=hopf + eps / 100, tol=1e-7 * eps, maxiter=20))
    except RuntimeError:
        raise UndecidedError("the oscillator's canard was not found; lower eps") from None
    times, _, areas = passes(canard - offset * eps, lower - 0.15, 1, 3)
    period = times[2] - times[1]
    mean, contrast = (areas[2] - areas[1]) / period, (omega2 - omega1) / (omega2 + omega1)
    a_r, a_s = (2 * omega1 * omega2 / (omega1 + omega2) * T / tau for T in (period, small_period))
    up = a_r * (contrast * mean - canard)  # The two steps of (3.31) at k = 0, times eps.
    down = a_s * (canard - contrast * small_mean)
    if not max(a_r, a_s) < 1:
        raise NotApplicableError(
            "K is not slow here, so l or r is not positive; raise omega2 or tau"
        )
    if not up + down > 0:  # (3.32)
        raise NotApplicableError(
            f"the branches of (3.31) overlap at tau = {tau:g}, so it has no form (3.33); "
            "take tau nearer the mixed modes"
        )
    return {"l": 1 - a_r, "r": 1 - a_s, "lam": up / (up + down)}


def _found(params: Parameters) -> dict[str, float]:
    offset = as_float(params["offset"], "offset")
    if not 1e-6 <= offset <= 10:
        raise InputError("offset is (K^c - K^r)/eps; give one from 1e-6 to 10")
    return _reduced(*positive_rates(params), offset)


@dataclass(frozen=True, init=False, repr=False)
class BimodalReduction(Map):
    """The bimodal map, whose l, r and lam are worked out afresh when its other parameters change."""

    @property
    def flow(self) -> Flow:
        """The ODE that the map stands for."""
        return wilson_callaway_reduced(**{key: self.params[key] for key in _OF_FLOW})

    def with_params(self, /, **changes: Number) -> Self:
        """The map at other values. An l, r or lam that is given takes the place of the one found."""
        params = self.params.updated(changes)
        moved = any(params.formulas[key] is not self.params.formulas[key] for key in _GIVEN)
        changed = super().with_params(**(_found(params) if moved else {}) | changes)
        vars(changed).pop("_form", None)
        return changed

    @cached_property
    def _form(self) -> Form:
        # The branches hold only at these values, so a compiled sweep must not vary them by itself.
        # The conditions are not affine, so that `window` refuses to solve for them.
        gaps = {key: name(key) - self.params.formulas[key] for key in _GIVEN}
        fixed = [(f"its own {key}", Guard(-gap * gap, False)) for key, gap in gaps.items()]
        form = super()._form
        return replace(form, requires=(*form.requires, *fixed), resampled=self._at_any_values)

    def _at_any_values(self) -> Formula:
        here = _found(self.params)

        def change(key: str) -> Formula:
            def reduced(_: float, /, **params: float) -> float:
                try:
                    return _found(Parameters(params))[key] - here[key]
                except Maps1dError:
                    return math.nan

            arguments = tuple(map(name, ("tau", *_GIVEN)))
            return Formula("call", arguments, BlackBox(reduced, _GIVEN))

        return substitute(self._form.formula, {key: name(key) + change(key) for key in _FOUND})


def bimodal_reduction(
    *,
    tau: Number = 9,
    eps: Number = "0.013",
    omega1: Number = 1,
    omega2: Number = 16,
    offset: Number = "1/13",
) -> Map:
    """The bimodal map that the linearised two compartments reduce to (Medvedev and Cisternas 2004).

    Its `params` hold the l, r and lam of (3.33), found numerically from the second effective
    oscillator, beside these arguments, any of which can be swept. Results labelled exact are so for
    those l, r and lam. The map predicts the order of the patterns well, and their places poorly.

    The paper leaves three things open. The constants a and b are taken from Krupa et al. 2008. The
    relaxation cycle is taken `offset` times eps below the canard value of K. The small cycle is taken
    at the Hopf point, which may be subcritical.

    >>> P = bimodal_reduction(tau=9)
    >>> [round(P.params[key], 3) for key in ("l", "r", "lam")]
    [0.799, 0.946, 0.674]
    """
    given = {"tau": tau, "eps": eps, "omega1": omega1, "omega2": omega2, "offset": offset}
    found = _found(Parameters(given))
    result = object.__new__(BimodalReduction)
    vars(result).update(bimodal().__getstate__(), params=Parameters(found | given))
    return result
