"""Look for all the branches of cycles of a period, across a range of a parameter."""

from contextlib import suppress

import numpy as np

from maps1d.analysis.bifurcations._continuation import Branch, followed, moved_back
from maps1d.analysis.bifurcations._jets import Family
from maps1d.analysis.cycles._cycles import cycles
from maps1d.analysis.orbits._recentre import recentred
from maps1d.analysis.partition._frame import frame
from maps1d.core._errors import InputError
from maps1d.core._numbers import bits_for, to_float, whole
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._inputs import Number, read_range
from maps1d.maps._map import Map, check_map

_SCREENED, _POINTS = 400, 2048
"""The values of the parameter, and the points at each, at which floats look for more cycles."""
_FURTHER_SEARCHES = 48


class Branches(tuple[Branch, ...]):
    """The branches that were found, as a tuple. `note` says what may have been missed."""

    note: str = ""

    @property
    def complete(self) -> bool:
        """False: a search at finitely many values cannot prove that no branch lies between them."""
        return False


def branches(
    f: Map,
    parameter: str,
    *,
    period: int,
    between: tuple[Number, Number],
    digits: int | None = None,
    samples: int = 16,
) -> Branches:
    """The branches of cycles of a period across a range.

    All cycles are sought at both ends and at `samples` values between them, and then wherever floats,
    at 400 values, see a cycle that is on no branch yet. A branch that lies wholly between two of
    those values is missed, as the result's `note` says.

    >>> f = Map("r*x*(1 - x)", domain=(0, 1), params={"r": 4})
    >>> (branch,) = branches(f, "r", period=3, between=(3.8, 4))
    >>> next(round(b.value, 9) for b in branch.bifurcations if b.kind == "fold")
    3.828427125
    """
    check_map(f)
    f.params.require(parameter)
    (low, high), count = sorted(read_range(between)), whole("samples", samples, 1, 10_000)
    bits_for(digits)
    if not f._form.resampled:  # The scale is taken within the range.
        f = f.with_params(**{parameter: low + (high - low) * 0.6180339887 / count})
    moved = recentred(f, parameter)
    search = _Search(moved.map, parameter, period, (low, high), digits)
    for k in range(count):
        search.at(low + (high - low) * (k + 0.6180339887) / count)
    for share in () if f._form.resampled else (1e-7, 1 - 1e-7):  # An end may be a bifurcation.
        with suppress(InputError):
            search.at(low + (high - low) * share)
    doubts = [] if f._form.black_box else search.screen()
    if search.undecided and not f._form.black_box:
        doubts.append(
            f"the search for cycles was not complete at {parameter} = {search.undecided[0]:.6g}"
        )
    if search.lost:
        p, x = search.lost[0]
        doubts.append(
            f"{len(search.lost)} cycle(s) of the table could not be followed, such as that through "
            f"{x:.6g} at {parameter} = {p:.6g}"
        )
    found = Branches(moved_back(moved, branch) for branch in search.found)
    gap = (high - low) / (count if f._form.black_box else max(count, _SCREENED))
    found.note = "; ".join(
        [f"a branch that spans less than {gap:.2g} in {parameter} may be missed", *doubts]
    )
    return found


class _Search:
    def __init__(
        self, f: Map, parameter: str, period: int, limits: tuple[float, float], digits: int | None
    ) -> None:
        self.map, self.parameter, self.period, self.limits, self.digits = (
            f,
            parameter,
            period,
            limits,
            digits,
        )
        self.found: list[Branch] = []
        self.undecided: list[float] = []
        self.lost: list[tuple[float, float]] = []
        self.views: list[tuple[float, float, float]] = []

    def at(self, p: float) -> None:
        """Follow each cycle at one value that is on no branch yet."""
        g = self.map.with_params(**{self.parameter: p})
        family, every = Family(g, self.parameter), cycles(g, period=self.period)
        known = [x for branch in self.found for x in _cycles_at(family, branch, p)]
        self.undecided += [p] * (not every.complete)
        self.views.append((p, to_float(frame(g).centre), family.size))
        for cycle in every:
            x = float(cycle.points[0])
            if not cycle.continuum and all(
                abs(family.distance(x, y)) > 1e-8 * family.size for y in known
            ):
                try:
                    branch = followed(g, self.parameter, x, self.period, self.limits, self.digits)
                except InputError:
                    if not g._form.resampled:
                        raise
                    self.lost.append((p, x))  # What it tabulates has no slope there, as at a jump.
                    continue
                self.found.append(branch)
                known += _cycles_at(family, branch, p)

    def screen(self) -> list[str]:
        """Search again wherever floats count more periodic points than the branches have."""
        low, high = self.limits
        values = low + (high - low) * (np.arange(_SCREENED) + 0.382) / _SCREENED
        seen, left = self._counts(values), _FURTHER_SEARCHES
        while (excess := seen - self.period * self._passes(values)).max() > 0 and left:
            places, before = np.flatnonzero(excess > 0), len(self.found)
            run = places[places - np.arange(len(places)) == places[0]]
            with suppress(InputError):
                self.at(float(values[run[len(run) // 2]]))
            seen[run if len(self.found) == before else run[len(run) // 2]] = 0
            left -= 1
        return ["floats see more cycles than were followed; raise samples"] * bool(excess.max() > 0)

    def _passes(self, values: Floats) -> Floats:
        """How often the branches pass each value."""
        total = np.zeros(len(values))
        for branch in self.found:
            total += np.count_nonzero(np.diff(branch.values > values[:, None]), axis=1)
        return total

    def _counts(self, values: Floats) -> Floats:
        """At each value, the sign changes of f^n(x) - x that are roots, and not of a shorter period."""
        family, (p, centres, sizes) = (
            Family(self.map, self.parameter),
            np.array(sorted(self.views)).T,
        )
        step, column = evaluator(family.formula, family.names, ARRAYS), values[:, None]
        edges = (
            []
            if family.circle
            else [evaluator(edge, family.names, ARRAYS) for edge in family.edges]
        )
        size = np.interp(column, p, sizes) * (1 if len(family.edges) == 2 else 2)
        xs = np.interp(column, p, centres) + size * ((np.arange(_POINTS) + 0.382) / _POINTS - 0.5)
        y, found = xs, np.ones((len(values), _POINTS - 1), dtype=bool)
        with np.errstate(all="ignore"):
            for k in range(1, self.period + 1):
                for edge in edges:
                    y = np.where(edge(y, column) >= 0, y, np.nan)
                y = step(y, column) + 0 * y
                if self.period % k == 0:
                    gap = (y - xs + size / 2) % size - size / 2 if family.circle else y - xs
                    rises = np.abs(np.diff(gap))
                    beside = np.fmax(np.roll(rises, 1, axis=1), np.roll(rises, -1, axis=1))
                    roots = (gap[:, :-1] * gap[:, 1:] < 0) & (rises < 4 * beside)
                    found &= roots if k == self.period else ~roots
        counts: Floats = found.sum(axis=1).astype(float)
        return counts


def _cycles_at(family: Family, branch: Branch, p: float) -> list[float]:
    """The points of a branch's cycles at one parameter value."""
    points: list[float] = []
    offsets = branch.values - p
    passes = (offsets[:-1] * offsets[1:] <= 0) & (offsets[:-1] != offsets[1:])
    for i in np.flatnonzero(passes).tolist():
        a, b = float(branch.points[i, 0]), float(branch.points[i + 1, 0])
        share = float(offsets[i] / (offsets[i] - offsets[i + 1]))
        near = i + (share > 0.5) if 0 < i < len(offsets) - 2 else max(i, 1)
        route = family.route(
            float(branch.points[near, 0]), float(branch.values[near]), branch.period
        )
        guess = float(branch.points[near, 0]) + (share - (near - i)) * family.distance(b, a)
        if found := family.correct(route, float(guess), p):
            points += family.points(route, found[0], p)
    return points
