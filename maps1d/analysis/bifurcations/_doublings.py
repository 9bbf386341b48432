"""Follow a map's period-doubling cascade."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from maps1d.analysis._results import Cycle
from maps1d.analysis.bifurcations._cascade import Cascade
from maps1d.analysis.bifurcations._jets import Family, Jet, Step, centre
from maps1d.analysis.bifurcations._locate import Bifurcation, locate
from maps1d.analysis.cycles._survey import Survey
from maps1d.analysis.partition._frame import precision_for
from maps1d.core._errors import NotApplicableError
from maps1d.core._numbers import to_fmpq, whole
from maps1d.maps._map import Map

_MAX_PERIOD = 2**17


class _State(NamedTuple):
    """A stable cycle."""

    x: Any
    p: Any
    route: list[Step]
    jet: Jet
    measured: float | None = None
    """The rate over the last step, for a map whose second derivatives are only differences."""

    @property
    def drift(self) -> Any:
        """The rate at which the point moves with the parameter."""
        return self.jet.p / (1 - self.jet.x)

    @property
    def rate(self) -> float:
        """The rate at which the multiplier moves with the parameter."""
        rate = float(self.jet.xp + self.jet.xx * self.drift)
        return rate if self.measured is None or rate * self.measured > 0 else self.measured


def map_doublings(
    f: Map, parameter: str, between: tuple[float, float], count: int, digits: int | None
) -> Cascade:
    """The first `count` flips met by an attracting cycle on its way from one value to the other."""
    count = whole("count", count, 1, _MAX_PERIOD.bit_length())
    f.params.require(parameter)
    (first, last), span = between, between[1] - between[0]
    best: tuple[Bifurcation, ...] = ()
    ending, reached, begun = "", first, None
    # The first value may be a bifurcation itself. Where the cycle is lost before any flip, start again.
    for start in (first + span * share for share in (0, 1e-3, 0.02, *np.arange(1, 16) / 16)):
        if (start - reached) / span < 0 or (begun is None and (start - first) / span > 0.03):
            continue
        g = f.with_params(**{parameter: float(start)})
        seen = Survey(g, 20_000, 20_000, 256).run()
        found = [each.cycle for each in seen if each.cycle and abs(each.cycle.multiplier) < 1]
        family = Family(g, parameter)
        for cycle in found:
            follower, begun = (
                _Follower(family, first, last, digits),
                start if begun is None else begun,
            )
            with precision_for(g, 160):
                state = follower.starting(cycle, float(start))
                flips = tuple(islice(follower.flips(state), count))
            if len(flips) > len(best) or not ending:  # A later start does not make up for a loss.
                best, ending = flips, follower.ending
            reached = max(reached, follower.reached, key=lambda value: (value - first) / span)
            if len(best) == count:
                return Cascade(best)
        if best:
            break
    if begun is None:
        raise NotApplicableError(
            f"no stable cycle was found at {parameter} = {first:g}; start from a periodic window"
        )
    return Cascade(best, f"only {len(best)} of {count} flips were found: {ending}")


class _Follower:
    def __init__(self, family: Family, first: float, last: float, digits: int | None) -> None:
        self.family, self.last, self.digits = family, last, digits
        self.sense, self.longest = math.copysign(1, last - first), abs(last - first) / 16
        self.ending, self.reached = "the stable cycle was lost, and there may be more", first

    def starting(self, cycle: Cycle, p: float) -> _State | None:
        """The state of a cycle. Where floats are too sparse for its point, it is found again."""
        f = self.family.map
        if f._form.black_box:
            return self.stable(float(cycle.points[0]), p, cycle.period)
        x = cycle.points[0]
        x = arb(x if isinstance(x, float) else to_fmpq(x)).mid()
        return self.stable(self.family.iterate(x, arb(p), 8 * cycle.period), arb(p), cycle.period)

    def stable(self, x: Any, p: Any, period: int) -> _State | None:
        """The cycle near x, if it attracts and has this least period."""
        family = self.family
        if not math.isfinite(float(x)):
            return None
        route = family.route(x, p, period)
        found = family.correct(route, x, p)
        if found is None or not abs(found[1].x) < 1:
            return None
        x, jet = found
        reach = 1e-5 / max(abs(float(jet.xx)), 1 / family.size)
        if abs(family.distance(family.iterate(x, p, period), x)) > reach:
            return None
        if period % 2 == 0 and abs(family.distance(family.iterate(x, p, period // 2), x)) < reach:
            return None
        if not family.holds(route, x, p):
            self.ending = "the stable cycle left the domain"
            return None
        return _State(x, p, route, jet)

    def settle(self, near: _State, period: int, change: float) -> _State | None:
        """The cycle to which a point just off a bifurcating one goes, a little further on."""
        nudge = 0.05 / max(abs(float(near.jet.xx)), 2 / self.family.size)
        for shrink in (1, -1, 0.25, -0.25, 0.06):
            p = centre(near.p + self.sense * change * abs(shrink))
            x = centre(near.x + nudge * shrink)
            for _ in range(3):
                x = self.family.iterate(x, p, period * int(8 / abs(shrink)))
                if state := self.stable(x, p, period):
                    return state
        return None

    def flips(self, state: _State | None) -> Iterator[Bifurcation]:
        """Each flip in turn. Symmetry breaking and exchanges of stability are passed over."""
        limit = self.longest
        for _ in range(2000):
            if state is None:
                return
            self.reached = float(state.p)
            period, multiplier, rate = len(state.route), float(state.jet.x), self.sense * state.rate
            natural = min(0.25 / abs(rate), self.longest) if rate else self.longest
            if self.sense * (state.p - self.last) > 0:
                self.ending = "the range ended"
                return
            if rate < 0 and multiplier < -0.7 and (1 + multiplier) / -rate < 2 * limit:
                flip = locate(self.family, state.route, "flip", (state.x, state.p), self.digits)
                if (
                    flip
                    and 0 < self.sense * float(_number(flip.value, state) - state.p) < 4 * limit
                ):
                    if self.sense * (flip.value - self.last) > 0:
                        self.ending = "the range ended"
                        return
                    x = state.x + self.family.distance(_number(flip.point, state), state.x)
                    at = state._replace(x=centre(x), p=_number(flip.value, state))
                    exact = self.family.correct(state.route, at.x, at.p)
                    at = at._replace(x=exact[0]) if exact else at
                    if not self.family.holds(state.route, at.x, at.p):
                        self.ending = "the stable cycle left the domain"
                        return
                    yield flip
                    if 2 * period > _MAX_PERIOD:
                        self.ending = f"the period is limited to {_MAX_PERIOD:,}"
                        return
                    state, limit = self.settle(at, 2 * period, natural), self.longest
                    continue
            change = min(
                limit, 1.5 * natural, 0.9 * (1 + multiplier) / -rate if rate < 0 else limit
            )
            x, p = state.x + state.drift * self.sense * change, state.p + self.sense * change
            ahead = self.stable(centre(x), centre(p), period)
            if ahead:
                if self.family.map._form.black_box and ahead.p != state.p:
                    ahead = ahead._replace(
                        measured=(ahead.jet.x - multiplier) / (ahead.p - state.p)
                    )
                state, limit = ahead, min(2 * limit, self.longest)
            elif change > natural / 64:
                limit = change / 2
            else:
                state, limit = self.settle(state, period, natural), self.longest
        self.ending = "the steps ran out, and there may be more"


def _number(value: Any, like: _State) -> Any:
    """A located value in the arithmetic of the march."""
    return arb(value).mid() if isinstance(like.x, arb) else value
