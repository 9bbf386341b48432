"""Settle, in exact arithmetic, what cells of floats leave open of a statement about a box."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from maps1d.analysis._results import Cycle
from maps1d.analysis.cycles._cycles import cycles
from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._pieces import pieces
from maps1d.analysis.partition._words import TURNING
from maps1d.analysis.ranges._cases import lap_shape
from maps1d.analysis.ranges._family import family_of, map_inside, outer, read_box
from maps1d.analysis.ranges._sieve import runs
from maps1d.analysis.ranges._stable import stretches_of
from maps1d.analysis.ranges._stretches import End, Stretch, allowed_parts, between
from maps1d.core._errors import InputError, Maps1dError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import ends, to_fmpq, to_fraction
from maps1d.core._types import Floats, Real
from maps1d.formulas._constants import compare, real_value, sign_of
from maps1d.formulas._formula import Formula, substitute
from maps1d.formulas._inputs import Number, as_constant
from maps1d.formulas.intervals._source import enclose
from maps1d.maps._map import Map

Point: TypeAlias = dict[str, Fraction | str]
_POINTS = 16
"""How many points of each sort are tried."""
_ITINERARIES = 2**14
"""The budget of the search for cycles at each."""


def _simplest(lower: Fraction, upper: Fraction) -> Fraction:
    """A rational of least denominator in a closed interval."""
    if math.ceil(lower) <= upper:
        return Fraction(min(max(0, math.ceil(lower)), math.floor(upper)))
    whole = math.floor(lower)
    return whole + 1 / _simplest(1 / (upper - whole), 1 / (lower - whole))


def _written(end: Formula) -> Fraction | str:
    value = real_value(end)
    return to_fraction(value) if isinstance(value, fmpq) else str(end)


def _attracts(cycle: Cycle) -> bool | None:
    """Whether a multiplier is under 1 in size; None if the sides of a border tell another story."""
    if cycle.evidence == Evidence.NUMERICAL or not math.isfinite(cycle.multiplier_error):
        return None
    size = abs(cycle.multiplier)
    if size == math.inf or Fraction(size) - Fraction(cycle.multiplier_error) >= 1:
        return None if cycle.stable else False
    return True if cycle.stable and size <= 1 else None


class Statement:
    """That a wanted cycle attracts at every point of a box, or at none. Use it in `precision_for`."""

    def __init__(
        self,
        f: Map,
        box: Mapping[str, tuple[Number, Number]],
        wanted: Mapping[str, Any],
        attracts: bool,
    ) -> None:
        self.map, self.box, self.attracts = f, read_box(f, box), attracts
        self.floats = {key: outer(*pair) for key, pair in self.box.items()}
        self.family = family_of(f, self.floats, **wanted)

    def within(self, values: Sequence[Fraction]) -> Point:
        """A point, moved into the box: a cell may reach a little past an end."""
        point: Point = {}
        for (key, (a, b)), value in zip(self.box.items(), values, strict=True):
            above, below = to_fmpq(value) > real_value(a), to_fmpq(value) < real_value(b)
            point[key] = value if above and below else _written(b if above else a)
        return point

    def settled(self, cells: Floats, budget: int) -> Point | bool:
        """A counterexample, or else whether the statement is proved on these undecided cells."""
        if point := self._counterexample(self._special(cells)):
            return point
        if len(self.box) == 1:
            with suppress(Maps1dError):
                return self._by_windows(budget)
        return False

    def _special(self, cells: Floats) -> Iterator[Point]:
        """The corners that lie in the cells, and then the simplest points of some of them."""
        for corner in product(*self.box.values()):
            lo, hi = np.array([enclose(real_value(end)) for end in corner]).T
            if ((cells[..., 0] <= hi) & (lo <= cells[..., 1])).all(axis=1).any():
                yield dict(zip(self.box, map(_written, corner), strict=True))
        if len(self.box) == 1:
            cells = np.array(runs([(a, b) for ((a, b),) in cells.tolist()]))[:, None]
        some = cells[:: -(-len(cells) // 1024)].tolist()
        simple = {tuple(_simplest(Fraction(a), Fraction(b)) for a, b in cell) for cell in some}
        ranked = sorted(simple, key=lambda at: (math.prod(x.denominator for x in at), at))
        yield from map(self.within, ranked[:_POINTS])

    def _counterexample(self, points: Iterable[Point]) -> Point | None:
        return next((at for at in points if self._at(at) is (not self.attracts)), None)

    def _at(self, point: Point) -> bool | None:
        """Whether a wanted cycle attracts at a point; None if that is not decided."""
        family, word = self.family, None
        try:
            there = self.map.with_params(**point)
            pieces(there)  # It refuses a map that is nowhere defined.
        except Maps1dError as error:
            return False if isinstance(error, InputError) else None
        try:
            if family.word:
                usual = lap_shape(map_inside(self.map, self.floats))
                if there._form.spell or lap_shape(there) != usual:
                    return None
                word = "".join(partition_of(there).letters[k] for k in family.word)
            if word and family.is_affine(range(len(family.cases))):
                found = cycles(there, word=word, budget=_ITINERARIES)
            else:
                found = cycles(there, period=family.period, budget=_ITINERARIES)
        except Maps1dError:
            return None
        verdicts: set[bool | None] = set() if found.complete else {None}
        for cycle in (each for each in found if each.period == family.period):
            wanted: bool | None = True
            if word:
                wanted = None if TURNING in cycle.word else word in 2 * cycle.word
            elif family.turns is not None:
                wanted = self._turns_as_wanted(cycle, point)
            if wanted is not False and (attracts := _attracts(cycle)) is not False:
                verdicts.add(wanted and attracts)
        return True if True in verdicts else None if None in verdicts else False

    def _turns_as_wanted(self, cycle: Cycle, point: Point) -> bool | None:
        """Whether an exact cycle has the wanted rotation; None for any other cycle."""
        family, turns = self.family, 0
        if cycle.evidence != Evidence.EXACT or family.length is not None:
            return None
        for x in cycle.points:
            at = {key: as_constant(v, key) for key, v in {**point, family.names[0]: x}.items()}
            signs = (
                (case, [(sign_of(substitute(g, at)), strict) for g, strict in case.guards])
                for case in family.cases
            )
            own = {c.turns for c, pairs in signs if all(s is None or s >= k for s, k in pairs)}
            if len(own) != 1:
                return None
            turns += own.pop()
        return turns == family.turns

    def _by_windows(self, budget: int) -> Point | bool:
        """The same from the windows of one parameter, which may be narrower than any cell."""
        family, (exact,) = self.family, self.box.values()
        affine = family.is_affine(range(len(family.cases)))
        if not affine and (family.word or family.turns is not None):
            return False
        parts, unsure = allowed_parts(family, exact)
        if unsure or len(parts) != 1:
            return False
        stretches, doubts = stretches_of(family, parts[0], budget // 8, points=not self.attracts)
        if affine and not doubts:
            low, high = map(real_value, exact)
            if self._cover(stretches, low, high) if self.attracts else not stretches:
                return True
        marks = [end.value for stretch in stretches for end in stretch[:2]]
        spans = pairwise(sorted(map(ends, marks)))
        tried = marks + [between(a, b) for (_, a), (b, _) in spans if a < b]
        tried = tried if self.attracts else [stretch.witness.p for stretch in stretches]
        rational = [to_fraction(p) for p in tried if isinstance(p, fmpq)]
        return self._counterexample(self.within([p]) for p in rational[:_POINTS]) or False

    def _cover(self, stretches: list[Stretch], low: Real, high: Real) -> bool:
        """Whether every point from `low` to `high` is in a window."""

        def has(stretch: Stretch, p: Real) -> bool:
            sides = (stretch.lower, -1), (stretch.upper, 1)
            signs = ((end, way, compare(end.value, p)) for end, way in sides)
            return all(sign == way or (sign == 0 and self._keeps(end)) for end, way, sign in signs)

        reached = low
        for _ in range(len(stretches) + 1):
            if not any(has(each, reached) for each in stretches):
                return False
            if compare(reached, high) == 0:
                return True
            begun = (each for each in stretches if compare(each.lower.value, reached) in (-1, 0))
            reached = max((each.upper.value for each in begun), key=lambda p: ends(p)[0])
        return False

    def _keeps(self, end: End) -> bool:
        """Whether a window includes an end, at which `cycles` agrees if the cycle is on a border."""
        if not end.closed or end.kind == "range":
            return end.closed
        if not isinstance(end.value, fmpq):
            return False
        return bool(self._at(self.within([to_fraction(end.value)])))

    def obstacle(self, cells: Floats) -> str:
        """Why these cells are undecided."""
        cell, box = cells[len(cells) // 2], np.array(self.family.box)
        middle = cell.mean(axis=1)
        near = ", ".join(f"{key} = {x:.9g}" for key, x in zip(self.box, middle, strict=True))
        finest = np.maximum(2.0**-50 * (box[:, 1] - box[:, 0]), 2 * np.spacing(abs(middle)))
        cause = "a cycle is neutral or on a border, or the map is singular"
        blind = map(np.array, self.family.blind)
        if any(((part[:, 0] <= cell[:, 1]) & (cell[:, 0] <= part[:, 1])).all() for part in blind):
            reason = "there the formula does not show that cycles stay bounded; give a domain"
        elif (cell[:, 1] - cell[:, 0] <= finest).any():
            reason = (
                f"they are as narrow as floats allow, which happens where {cause}; "
                "no budget helps, so keep the box off that point"
            )
        else:
            reason = f"the budget ran out; a larger one helps, except just where {cause}"
        return f"{len(cells):,} cell(s) are undecided, as near {near}: {reason}"
