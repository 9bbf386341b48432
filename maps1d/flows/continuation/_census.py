"""A census of a flow's attractors, from many starts."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, Maps1dWarning
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import whole
from maps1d.core._threads import Progress
from maps1d.flows.continuation._periodic import PeriodicOrbit, orbit_approached, shoot
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.motion._exponent import exponent_task, is_chaotic
from maps1d.flows.motion._integrate import integrate
from maps1d.flows.motion._watch import Watch
from maps1d.flows.solvers._engine import Task, finish, together
from maps1d.flows.solvers._newton import read_box
from maps1d.formulas._formula import Formula, name
from maps1d.formulas._inputs import Number, as_float

_LOOK = 48
"""Maxima watched at the end of each round."""
_FOLLOWED = 16
"""Unsettled runs of one look that are followed through the long rounds."""


@dataclass(frozen=True, eq=False)
class FlowAttractor:
    """A "rest" state, a stable "cycle", or motion that stayed "chaotic" or "aperiodic" to the end.

    `starts` is how many runs ended on it. `mirror` is the place in the census of its image under
    the symmetry, which is its own place if it is symmetric.
    """

    kind: str
    state: dict[str, float]
    bounds: dict[str, tuple[float, float]]
    starts: int = 0
    orbit: PeriodicOrbit | None = None
    lyapunov: Estimate | None = None
    mirror: int | None = None
    evidence: Evidence = Evidence.NUMERICAL

    def __repr__(self) -> str:
        key, (low, high) = next(iter(self.bounds.items()))
        size = f", period {self.orbit.period:.8g}" if self.orbit else ""
        size += f", exponent {self.lyapunov.value:.3g}" if self.lyapunov else ""
        return f"FlowAttractor({self.kind}{size}, {key} in [{low:.4g}, {high:.4g}], {self.starts} starts)"


@dataclass(frozen=True, eq=False)
class Census(Sequence[FlowAttractor]):
    """The attractors found. Their number is a lower bound, though chaos may be a longer transient.

    Runs lasted up to `time`. `transients` has, for each run that settled, a time by which it had.
    Of the `starts`, some `escaped`, and some were `dropped`, because others like them were followed
    or because most others like them proved to be transient.
    """

    found: tuple[FlowAttractor, ...]
    starts: int
    time: float
    transients: tuple[float, ...]
    escaped: int
    dropped: int

    def __getitem__(self, index: Any) -> Any:
        return self.found[index]

    def __iter__(self) -> Iterator[FlowAttractor]:
        return iter(self.found)

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        head = f"Census(at least {len(self)} attractors; {self.starts} starts, run to t = {self.time:.3g})"
        return "\n  ".join([head, *map(repr, self.found)])


def _bounds(flow: Flow, states: Any) -> dict[str, tuple[float, float]]:
    return {
        key: (float(x.min()), float(x.max()))
        for key, x in zip(flow.variables, states.T, strict=True)
    }


class _Register:
    """The attractors known so far, each with points by which to recognise it."""

    def __init__(self, flow: Flow, size: Any) -> None:
        self.flow, self.size, self.leader = flow, size, name(flow.variables[0])
        self.attractors: list[FlowAttractor] = []
        self.marks: list[Any] = []

    def place(self, points: Any, kinds: tuple[str, ...]) -> int | None:
        """The known attractor on which some maxima, or an equilibrium, lie."""
        for i, (known, marks) in enumerate(zip(self.attractors, self.marks, strict=True)):
            if known.kind in kinds and self.is_on(points, marks, known.kind):
                return i
        return None

    def is_on(self, points: Any, marks: Any, kind: str) -> bool:
        gaps = np.abs((points[:, None] - marks) / self.size).max(axis=2).min(axis=1)
        return bool(gaps.max() < 1e-5 if kind in ("rest", "cycle") else np.median(gaps) < 0.02)

    def add(self, attractor: FlowAttractor, marks: Any) -> int:
        known = self.place(marks, (attractor.kind,))
        if known is None:
            self.attractors.append(attractor)
            self.marks.append(marks)
        return len(self.marks) - 1 if known is None else known

    def add_rest(self, x: Any) -> int:
        return self.add(
            FlowAttractor("rest", self.flow._form.named(x), _bounds(self.flow, x[None])), x[None]
        )

    def add_cycle(self, orbit: PeriodicOrbit) -> int:
        watch = Watch(self.flow, self.leader, orbit.trajectory.states[0])
        for _ in range(64):
            finish(watch.advance(8))
            if watch.t > orbit.period:
                break
        bounds = _bounds(self.flow, orbit.trajectory.states)
        return self.add(FlowAttractor("cycle", orbit.state, bounds, orbit=orbit), watch.states)

    def add_irregular(self, state: Any, turn: float) -> int:
        watch, time = Watch(self.flow, self.leader, state), 3000 * turn
        finish(watch.advance(1500))
        exponent = finish(exponent_task(self.flow, state, time=time))
        path = integrate(self.flow.with_initial(**self.flow._form.named(state)), 500 * turn)
        kind = "chaotic" if is_chaotic(exponent, time) else "aperiodic"
        found = FlowAttractor(
            kind, self.flow._form.named(state), _bounds(self.flow, path.states), lyapunov=exponent
        )
        return self.add(found, watch.states if len(watch.states) else state[None])

    def settle(self, watch: Watch) -> int | None:
        """The place of the equilibrium or cycle on which a run has settled, if it has."""
        if watch.rests_unstably:
            nudge = np.random.default_rng(0).uniform(-1e-2, 1e-2, len(self.size))
            watch.state, watch.rest = watch.rest + nudge * self.size, None
            return None
        if watch.rest is not None:
            return self.add_rest(watch.rest)
        if len(watch.states) < 4:
            return None
        known = self.place(watch.states[-4:], ("cycle",))
        orbit = orbit_approached(watch, 1e-3) if known is None else None
        return self.add_cycle(orbit) if orbit else known

    def mirror(self, index: int, image: list[Formula], turn: float) -> int | None:
        """The place of an attractor's image, which is added if no start found it."""
        known, flow = self.attractors[index], self.flow
        x = flow._form.at(image, list(known.state.values()))
        if known.kind == "rest":
            return self.add_rest(x)
        if known.orbit is None:
            return self.add_irregular(x, turn)
        orbit = shoot(flow, [x], [known.orbit.period])
        return self.add_cycle(orbit) if orbit else None


def _starts(flow: Flow, starts: Any, box: Mapping[str, Any] | None) -> Any:
    if not isinstance(starts, int):
        return np.array([flow.with_initial(**state)._form.start for state in starts])
    probe = Watch(flow, name(flow.variables[0]))
    finish(probe.advance(16))
    seen = (
        integrate(flow, min(probe.t, 1e6), max_steps=50_000).states
        if not probe.trouble
        else flow._form.start[None]
    )
    lower, upper = read_box(
        flow, box, (seen.min(axis=0) + seen.max(axis=0)) / 2, np.maximum(np.ptp(seen, axis=0), 1)
    )
    drawn = np.random.default_rng(0).uniform(
        lower, upper, (whole("starts", starts, 1, 10**5) - 1, len(lower))
    )
    return np.vstack([flow._form.start, drawn])


def _symmetry(flow: Flow, symmetry: Mapping[str, Any], states: Any) -> list[Formula]:
    image = [name(key) for key in flow.variables]
    for key, formula in symmetry.items():
        image[flow._form.index(key)] = flow._form.quantity(formula)
    pushed = flow._form.at([flow._form.rate_of(each) for each in image], states.T)
    if not np.allclose(
        pushed,
        flow._form.at(flow._form.rates, flow._form.at(image, states.T)),
        1e-8,
        1e-10,
        equal_nan=True,
    ):
        raise InputError(
            "the symmetry does not carry solutions to solutions; check it, or leave it out"
        )
    return image


def _round(watch: Watch, until: float) -> Task[None]:
    if until > watch.t:
        yield from watch.skip(until - watch.t)
    if not watch.trouble:
        yield from watch.advance(_LOOK)


def census(
    flow: Flow,
    *,
    starts: int | Sequence[Mapping[str, Number]] = 128,
    box: Mapping[str, tuple[Number, Number]] | None = None,
    time: Number | None = None,
    symmetry: Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Census:
    """The attractors that a flow reaches from many starts.

    Runs go on in rounds of doubling length until they settle, so that transients die out. Cycles
    are refined by shooting, and count only if their multipliers show them stable.

    Args:
        flow: The flow.
        starts: How many seeded random starts to draw, the initial state among them; or the states.
        box: The ranges to draw from. By default they reach well beyond the initial state's path.
        time: The longest run. The default is that of 20,000 oscillations.
        symmetry: The image of each variable that a symmetry moves, such as `{"x": "-x"}`. Mirror
            images are then paired, and added where no start found them.
        progress: Force the bar on or off.

    >>> len(census(Flow({"x": "x - x^3"}, initial={"x": 0.1}), starts=8))
    2
    """
    check_flow(flow, autonomous=True)
    states = _starts(flow, starts, box)
    if not len(states):
        raise InputError("a census needs at least one start")
    image = _symmetry(flow, symmetry, states) if symmetry else None
    register = _Register(flow, np.ptp(states, axis=0) + 0.1 * np.abs(states).max(axis=0) + 1e-3)
    live = [Watch(flow, register.leader, state) for state in states]
    limit = None if time is None else as_float(time, "time")
    ended: list[int] = []
    failed: list[str] = []
    looks: dict[Watch, Any] = {}
    left: list[Any] = []  # How runs looked in the last long round before they settled.
    transients, escaped, dropped, until, turn = [], 0, 0, 0.0, 1.0
    with Progress(len(live), "census", progress) as bar:
        for level in range(40):
            finish(together([_round(watch, until) for watch in live]))
            escaped += sum(watch.ending == "escaped" for watch in live)
            failed += [watch.trouble for watch in live if watch.ending == "failed"]
            places = [(w, register.settle(w)) for w in live if not w.trouble]
            ended += [place for _, place in places if place is not None]
            transients += [
                float(w.t) for w, place in places if place is not None and w.rest is None
            ]
            left += [looks[w] for w, place in places if place is not None and w in looks]
            live = [watch for watch, place in places if place is None]
            bar.update(len(states) - len(live))
            turn = float(
                np.median([np.diff(w.times).mean() for w in live if len(w.times) > 1] or [turn])
            )
            limit = limit or 20_000 * turn
            if not live or until >= limit:
                break
            if level >= 5:
                kept = _thinned(live, register.size)
                dropped, live = dropped + len(live) - len(kept), kept
                looks = {watch: _look(watch, register.size) for watch in live}
            until = min(max(2 * until, 2 * _LOOK * turn), limit)
    if failed:
        dropped += len(failed)
        warnings.warn(
            f"{len(failed)} start(s) were dropped: {failed[0]}", Maps1dWarning, stacklevel=2
        )
    stayed = [_look(watch, register.size) for watch in live]
    for watch, look in zip(live, stayed, strict=True):
        if sum(_alike(look, each) for each in left) > 3 * sum(
            _alike(look, each) for each in stayed
        ):
            dropped += 1  # Most runs like this one have left, so it is the tail of a transient.
            continue
        known = (
            register.place(watch.states, ("chaotic", "aperiodic")) if len(watch.states) else None
        )
        ended.append(register.add_irregular(watch.state, turn) if known is None else known)
    mirrors = (
        {i: register.mirror(i, image, turn) for i in range(len(register.marks))} if image else {}
    )
    mirrors |= {j: i for i, j in mirrors.items() if j is not None and j not in mirrors}
    found = (
        replace(a, starts=ended.count(i), mirror=mirrors.get(i))
        for i, a in enumerate(register.attractors)
    )
    return Census(
        tuple(found), len(states), max([until, *transients]), tuple(transients), escaped, dropped
    )


def _look(watch: Watch, size: Any) -> Any:
    """Where a run's maxima lie, and how they scatter."""
    points = watch.states if len(watch.states) else watch.state[None]
    return np.array([points.mean(axis=0), points.std(axis=0)]) / size


def _alike(look: Any, other: Any) -> bool:
    return bool(np.abs(look - other).max() < 0.08)


def _thinned(live: list[Watch], size: Any) -> list[Watch]:
    """Some runs of each look."""
    groups: list[tuple[Any, list[Watch]]] = []
    for watch in live:
        look = _look(watch, size)
        group = next((members for other, members in groups if _alike(look, other)), None)
        if group is None:
            groups.append((look, [watch]))
        else:
            group.append(watch)
    return [watch for _, members in groups for watch in members[:_FOLLOWED]]
