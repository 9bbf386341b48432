"""The invariant density: the fixed point of the transfer operator."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev, legendre

from maps1d.analysis.orbits._fit_error import on_neighbours, relative_error
from maps1d.analysis.orbits._recentre import recentred
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.core._errors import Maps1dWarning, NotApplicableError
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import whole
from maps1d.core._stopping import on_matrix
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import derivative
from maps1d.maps._map import Map, check_map

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_SOLVED = 8192
"""The most cells for which a slowly mixing density is solved for directly."""


@dataclass(frozen=True, eq=False)
class Density:
    """A probability density, called on a point or an array. It is 0 outside the domain.

    `method` is "spectral" or "ulam". `error` estimates the integral of the absolute error.
    """

    method: str
    domain: tuple[float, float]
    lyapunov: Estimate
    error: float
    _coefficients: Any = field(repr=False)
    evidence: Evidence = Evidence.NUMERICAL

    def __call__(self, x: Any) -> Any:
        (lower, upper), c = self.domain, self._coefficients
        x = np.asarray(x, dtype=float)
        inside = (x >= lower) & (x <= upper)
        share = (np.where(inside, x, lower) - lower) / (upper - lower)
        if self.method == "spectral":
            values = chebyshev.chebval(2 * share - 1, c)
        else:
            values = c[np.minimum((share * len(c)).astype(int), len(c) - 1)]
        return np.where(inside, values, np.where(np.isnan(x), np.nan, 0.0))[()]


class _Branch(NamedTuple):
    lower: float
    upper: float
    f: Callable[[Any], Any]
    slope: Callable[[Any], Any]

    def inverse(self, y: Any) -> Any:
        """The points of the lap that map to y, by bisection."""
        low, high = np.full_like(y, self.lower), np.full_like(y, self.upper)
        rising = self.f(self.upper) > self.f(self.lower)
        for _ in range(56):
            middle = (low + high) / 2
            above = (self.f(middle) > y) == rising
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2


def invariant_density(f: Map, *, bins: int = 4096) -> Density:
    """The absolutely continuous invariant density of a map of a bounded interval into itself.

    If every lap expands and covers the domain, the transfer operator is collocated at Chebyshev
    points, which converges to rounding error. Otherwise Ulam's method is used with `bins` cells,
    and the error is judged from coarser runs. Where there are several densities, the result is the
    mixture that a uniform start leads to.

    >>> lanford = Map("2*x + x*(1 - x)/2 mod 1")
    >>> round(invariant_density(lanford).lyapunov.value, 12)
    0.657661780007
    """
    check_map(f)
    bins = 16 * (whole("bins", bins, 64, 2**20) // 16)
    if not math.isfinite(f._form.bounds[1] - f._form.bounds[0]):
        raise NotApplicableError("an invariant density needs a bounded domain; give the map one")
    moved = recentred(f)
    own = _density(moved.map, bins)
    own = replace(own, domain=f._form.bounds, _coefficients=own._coefficients / float(moved.width))  # noqa: SLF001
    others = on_neighbours(f, partial(_density, bins=bins)) if relative_error(f) > 1e-6 else []
    xs, width = np.linspace(*own.domain, 4 * bins), own.domain[1] - own.domain[0]
    error = max((float(np.abs(own(xs) - each(xs)).mean() * width) for each in others), default=0.0)
    spread = max((abs(each.lyapunov.value - own.lyapunov.value) for each in others), default=0.0)
    exponent = replace(own.lyapunov, error=own.lyapunov.error + spread)
    return replace(own, error=own.error + error, lyapunov=exponent)


def _density(f: Map, bins: int) -> Density:
    lower, upper = f._form.bounds
    with precision_for(f):
        laps = partition_of(f).laps
    branches = [
        _Branch(
            float(lap.lower),
            float(lap.upper),
            f._form.function(lap.formula, ARRAYS),
            f._form.function(derivative(lap.formula, f.variable), ARRAYS),
        )
        for lap in laps
    ]
    with np.errstate(all="ignore"):
        covered = math.isclose(sum(b.upper - b.lower for b in branches), upper - lower)
        if covered and all(_is_full(branch, lower, upper) for branch in branches):
            return _spectral(branches, lower, upper)
        (fine, exponent), *coarser = (_ulam(f, branches, bins // k) for k in (1, 4, 16))
    spread = 2 * max(abs(exponent - other) / k for k, (_, other) in enumerate(coarser, 1))
    if not exponent > 0:
        raise NotApplicableError(
            f"the map has no invariant density that can be found, as orbits do not spread (exponent "
            f"{exponent:.3g}); use attractors"
        )
    with np.errstate(all="ignore"):
        _refuse_infinite_measure(f, branches, fine, coarser[1][0])
        lingers = any(
            abs(abs(b.slope(x)) - 1) < 1e-6 and abs(f(b.f(x)) - x) < 1e-9 * (upper - lower)
            for b in branches
            for x in b[:2]
        )
    error, before = (
        float(np.abs(a - np.repeat(b, 4)).mean() * (upper - lower))
        for a, b in pairwise([fine, *(each for each, _ in coarser)])
    )
    # At a neutral point each refinement gains little, so much is still to come.
    slowness = max(1.0, lingers * error / max(before - error, 0.1 * error, 1e-300))
    error, spread = min(error * slowness, 2.0), spread * slowness
    return Density(
        "ulam", (lower, upper), Estimate(exponent, spread, Evidence.NUMERICAL), error, fine
    )


def _refuse_infinite_measure(f: Map, branches: list[_Branch], fine: Floats, coarse: Floats) -> None:
    """Orbits linger for ever, on average, by a neutral point that they leave no faster than
    x + x^2 does (Thaler 1980), unless they seldom come near it."""
    lower, upper = f._form.bounds
    width = upper - lower
    for x in _neutral_points(f, branches):
        masses = []
        for cells in (fine, coarse):
            k = int((x - lower) / width * len(cells) + 0.5)
            masses.append(cells[max(k - 2, 0) : k + 2].sum() * width / len(cells))
        if masses[0] > max(0.45 * masses[1], 0.02):
            raise NotApplicableError(
                f"the invariant measure is infinite, as orbits linger at the neutral point {x:.6g}; "
                "there is no density to give"
            )


def _neutral_points(f: Map, branches: list[_Branch]) -> Iterator[float]:
    """The points of period 1 or 2 at which f^2(x) - x vanishes to the second order or more."""
    width = f._form.bounds[1] - f._form.bounds[0]
    for branch in branches:
        xs = np.linspace(branch.lower, branch.upper, 1025)
        k = int(
            np.argmin(
                np.abs(np.abs(branch.slope(xs) + 0 * xs) - 1) + np.abs(branch.f(xs) - xs) / width
            )
        )
        candidates = {branch.lower, branch.upper, float(xs[k])}
        if 0 < k < 1024:  # Polish it, as the least slope between the neighbouring samples.
            near = np.linspace(xs[k - 1], xs[k + 1], 20_001)
            candidates.add(float(near[np.argmin(np.abs(branch.slope(near) + 0 * near))]))
        for x, way in product(candidates, (-1, 1)):
            starts = x + way * width * np.array([2.0**-9, 2.0**-12])
            if branch.lower <= starts[0] <= branch.upper:
                far, close = np.abs(f(f(starts)) - starts)
                if 0 < far < 2.0**-12 * width and close < 1.05 * far / 64:
                    yield x


def _is_full(branch: _Branch, lower: float, upper: float) -> bool:
    ends = sorted(float(branch.f(x)) for x in branch[:2])
    slopes = np.abs(branch.slope(np.linspace(branch.lower, branch.upper, 257)))
    onto = np.allclose(ends, [lower, upper], rtol=0, atol=1e-12 * (upper - lower))
    return bool(onto and np.all((slopes > 1) & (slopes < 1e12)))


def _spectral(branches: list[_Branch], lower: float, upper: float) -> Density:
    last, last_exponent = np.zeros(1), math.inf
    for size in (16, 32, 64, 128, 256, 512):
        nodes = chebyshev.chebpts1(size)
        y = lower + (upper - lower) * (nodes + 1) / 2
        basis = chebyshev.chebvander(nodes, size - 1)
        transfer = np.zeros_like(basis)
        for branch in branches:
            x = branch.inverse(y)
            pulled = chebyshev.chebvander(2 * (x - lower) / (upper - lower) - 1, size - 1)
            transfer += pulled / np.abs(branch.slope(x) + 0 * x)[:, None]
        means = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(size)])
        # Adding the mean to each equation makes the singular system regular, and normalises.
        c = np.linalg.solve(basis - transfer + means, np.full(size, 1 / (upper - lower)))
        density, (t, weights) = Chebyshev(c, [lower, upper]), legendre.leggauss(size)
        exponent = 0.0
        for a, b, _, slope in branches:
            x = a + (b - a) * (t + 1) / 2
            exponent += float((b - a) / 2 * weights @ (density(x) * np.log(np.abs(slope(x)))))
        error = float(np.abs(chebyshev.chebsub(c, last)).sum() * (upper - lower)) + 1e-15
        spread = abs(exponent - last_exponent) + 1e-15
        if error < 1e-12:
            break
        last, last_exponent = c, exponent
    if error > 1e-6:
        _warn_of_budget(f"the density's series had not converged at {size} terms")
    return Density(
        "spectral", (lower, upper), Estimate(exponent, spread, Evidence.NUMERICAL), error, c
    )


def _ulam(f: Map, branches: list[_Branch], bins: int) -> tuple[Any, float]:
    """The density in each cell, and the exponent. Cells are cut at the preimages of their edges."""
    from scipy.sparse import csr_array

    lower, upper = f._form.bounds
    width, edges = (upper - lower) / bins, np.linspace(lower, upper, bins + 1)
    cuts = [np.linspace(lower, upper, 8 * bins + 1)]
    for branch in branches:
        low, high = sorted(float(branch.f(x)) for x in branch[:2])
        cuts += [np.array(branch[:2]), branch.inverse(edges[(edges > low) & (edges < high)])]
    covered = [(branch.lower, branch.upper) for branch in branches]
    for (_, a), (b, _) in zip([(lower, lower), *covered], [*covered, (upper, upper)], strict=True):
        if b - a > 1e-9 * width:  # An unresolved stretch is sampled finely instead.
            cuts.append(np.random.default_rng(bins).uniform(a, b, 2**20))
    points = np.unique(np.concatenate(cuts))
    x, shares = (points[1:] + points[:-1]) / 2, np.diff(points) / width
    x, shares = x[shares > 1e-9], shares[shares > 1e-9]
    y = f(x)
    if not np.all((y >= lower - 1e-9 * width) & (y <= upper + 1e-9 * width)):
        raise NotApplicableError("orbits leave the domain, so no density is invariant; widen it")
    source, target = (np.clip(((z - lower) / width).astype(int), 0, bins - 1) for z in (x, y))
    step = csr_array((shares, (target, source)), shape=(bins, bins))
    mass = _stationary(step)
    weights = mass[source] * shares
    held = weights > 1e-14
    return mass / width, float(weights[held] @ np.log(np.abs(f.derivative(x[held]))))


def _stationary(step: "csr_array") -> Floats:
    """The limit of the averages of a uniform mass under a stochastic matrix."""
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    bins = step.shape[0]
    mass: Floats = np.full(bins, 1 / bins)
    for _ in range(1000 if bins <= _MOST_SOLVED else 20_000):
        moved = step @ mass
        change = np.abs(moved - mass).sum()
        mass = (mass + moved) / (1 + moved.sum())  # Averaging damps motion between bands.
        if change < 2e-15:
            return mass
    if bins > _MOST_SOLVED:
        if change > 1e-13:
            _warn_of_budget(f"the density was still changing, with over {_MOST_SOLVED} bins")
        return mass
    # It mixes slowly. Each solve with the resolvent is worth 10^12 steps.
    step = step.multiply(1 / np.maximum(step.sum(axis=0), 1e-300))
    solve = on_matrix(splu, ((1 + 1e-12) * identity(bins) - step).tocsc()).solve
    for _ in range(3):
        mass = np.maximum(solve(mass), 0)
        mass /= mass.sum()
    return mass


def _warn_of_budget(problem: str) -> None:
    warnings.warn(f"{problem}, so its error may be larger than stated", Maps1dWarning, stacklevel=6)
