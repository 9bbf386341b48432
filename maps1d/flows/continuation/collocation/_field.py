"""A flow's rates and their derivatives at all of an orbit's points at once.

The formulas run on numpy arrays, so a new model needs no compiling. Each switch is held to one case
on each interval, and the mesh has a node wherever the orbit crosses one, or is reset.

Where a threshold is neared at the speed u, time is slowed by the factor sqrt(1 + (ease u)^2). That
changes no orbit and no multiplier, and resolves a spike that is all but a blow-up.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maps1d.core._errors import LimitError
from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._orbit import INSTANT, Course, Leap, Orbit
from maps1d.flows.continuation.collocation._radau import SLOPES, STAGES
from maps1d.flows.continuation.collocation._resets import Landing, Resets
from maps1d.flows.continuation.hybrid._suspension import Suspension, whole_turns
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._form import TIME
from maps1d.flows.model._removable import is_regularising
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._calculus import derivative, switch_case, switch_test
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ONE, SWITCHES, Formula, apply, name, postorder, rebuilt

_MAX_VARIABLES = 400
_MAX_ENTRIES = 2**26
"""Of the largest array in Newton's method."""
_INTEGRAL = np.linalg.inv(SLOPES[1:, 1:])
"""From a rate at the collocation points to its integral up to each."""


class Jump(NamedTuple):
    """What a switch does at the start of an interval: the velocity changes by `kick`.

    The node comes `late` for the switch, by a time whose derivatives by the state and the parameter
    are `slopes`. The kick is `sharp` unless it would vanish on the switch itself.
    """

    interval: int
    late: float
    slopes: Floats
    kick: Floats
    sharp: bool
    slides: bool


def is_switch(node: Formula, flow: Flow) -> bool:
    """Whether a node chooses between formulas according to the state."""
    if node.op not in SWITCHES or is_regularising(node):
        return False
    return not switch_test(node).names.isdisjoint(flow.variables)


def _held(switch: Formula, case: Formula) -> Formula:
    """A switch whose case is given."""
    if switch.op == "floor":
        return case
    if switch.op == "mod":
        return switch.args[0] - case * switch.args[1]
    return apply("ifle", case, 0, switch_case(switch, -1)[0], switch_case(switch, 1)[0])


class Field:
    """The equations of a flow in one free parameter, or in none."""

    def __init__(self, flow: Flow, parameter: str | None) -> None:
        self.suspension = Suspension(flow)
        flow = self.flow = self.suspension.flow
        self.parameter, self.size = parameter, len(flow.variables)
        self.forced = self.suspension.period is not None
        if self.size > _MAX_VARIABLES:
            raise LimitError(
                f"the flow has {self.size:,} variables; orbits are continued in at most {_MAX_VARIABLES}"
            )
        self.most_intervals = min(4000, _MAX_ENTRIES // (STAGES * self.size * (self.size + 3)))
        self._by = (*flow.variables, parameter or "#idle")
        self.resets = Resets(self.suspension, self._by)
        self._switches: list[Formula] = []
        tests: list[Formula] = []
        new: dict[Formula, Formula] = {}
        for node in postorder(flow._form.rates):
            new[node] = rebuilt(node, [new[arg] for arg in node.args])
            if is_switch(node, flow):
                self._switches.append(node)
                bare = Formula(node.op, tuple(new[arg] for arg in node.args))
                tests.append(switch_test(bare))
                new[node] = _held(bare, name(f"#case{len(tests)}"))
        self.switched, self.opaque = bool(tests), "call" in flow._form.rates[0].ops
        self._cases = [f"#case{k + 1}" for k in range(len(tests))]
        self._counts = np.array(
            [each.op in ("floor", "mod") for each in self._switches], dtype=bool
        )
        self._tests = tests
        rates = [new[rate] for rate in flow._form.rates]
        arguments = (TIME, *flow.variables, *flow.params, *self._cases, "#ease")
        if speeds := [flow._form.rate_of(level, rates) for level in self.resets.in_state]:
            pace = ONE / apply("sqrt", sum(((name("#ease") * u) ** 2 for u in speeds), ONE))
            self._pace = evaluator([pace], arguments, FLOATS if self.opaque else ARRAYS)
            rates = [rate * pace for rate in rates]
        place = {key: j for j, key in enumerate(flow.variables)}
        pairs = [(i, place[key]) for i, f in enumerate(rates) for key in f.names if key in place]
        self.entries = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
        self.places, self.band = _banded(self.entries, self.size)
        self._rates = evaluator(rates, arguments, FLOATS)
        if not self.opaque:
            forcing = [derivative(rate, self._by[-1]) for rate in rates]
            slopes = [derivative(rates[i], self._by[j]) for i, j in self.entries]
            self._table = evaluator([*rates, *forcing, *slopes], arguments, ARRAYS)
        self._gradients = [
            evaluator([test, *(derivative(test, key) for key in self._by)], arguments, FLOATS)
            for test in tests
        ]

    def values(self, value: float) -> list[float]:
        """All the parameters, with the free one at a value."""
        pairs = zip(self.flow.params, self.flow._form.values, strict=True)
        return [value if key == self.parameter else usual for key, usual in pairs]

    def table(self, orbit: Orbit) -> Floats:
        """The rates, their derivatives by the parameter, and the Jacobian's `entries`, a row each."""
        table = np.empty((2 * self.size + len(self.entries), *orbit.states.shape[:2]))
        if self.opaque:
            table[:] = self._differences(orbit).T.reshape(table.shape)
            return table
        rows: Sequence[Floats] = self._table(0.0, *self._arguments(orbit))
        for target, row in zip(table.reshape(len(table), -1), rows, strict=True):
            target[:] = row
        return table

    def _arguments(self, orbit: Orbit) -> list[Floats | float]:
        columns = np.ascontiguousarray(orbit.states.reshape(-1, self.size).T)
        cases = np.repeat(orbit.cases.T, STAGES, axis=1)
        return [*columns, *self.values(orbit.value), *cases, orbit.course.ease]

    def elapsed(self, orbit: Orbit) -> Floats:
        """The flow's own time at each of an orbit's states."""
        if not orbit.course.ease:
            return orbit.times
        arguments = np.broadcast_arrays(*self._arguments(orbit))
        if self.opaque:
            rates = np.array([self._pace(0.0, *row) for row in np.transpose(arguments).tolist()])
        else:
            rates = np.broadcast_to(self._pace(0.0, *arguments)[0], orbit.times.size)
        within = orbit.steps[:, None] * (rates.reshape(-1, STAGES) @ _INTEGRAL.T)
        return np.asarray(within + (np.cumsum(within[:, -1]) - within[:, -1])[:, None])

    def period(self, orbit: Orbit) -> float:
        """The flow's own time once round an orbit."""
        if self.forced:
            return float(orbit.course.shift[-1]) * self.suspension.period_at(
                self.values(orbit.value)
            )
        return float(self.elapsed(orbit)[-1, -1]) if orbit.course.ease else orbit.period

    def course(self, shift: Floats, state: Floats, value: float, ease: float = 0.0) -> Course:
        """That of an orbit through a state, which is on no switch."""
        before, after = self.cases(np.array([state, state + shift]), value)
        return Course(self.suspension.turns, shift, (after - before) * self._counts, ease)

    def joined(self, orbit: Orbit) -> Orbit:
        """An orbit whose intervals start just where its resets put them."""
        if not orbit.leaps:
            return orbit
        leaps, values, turns = {}, self.values(orbit.value), orbit.course.turns
        for i, (chain, _) in sorted(orbit.leaps.items()):
            x = orbit.arrival(i)
            after = self.resets.passed(chain, x, values)[-1]
            after = after + turns * whole_turns(orbit.states[i, 0] - after, turns)
            leaps[i] = Leap(chain, after - x)
        return replace(orbit, leaps=leaps)

    def landings(self, orbit: Orbit) -> list[Landing]:
        """One for each node with resets."""
        found, values, ease = [], self.values(orbit.value), orbit.course.ease
        for i, (chain, _) in orbit.leaps.items():
            sides = (orbit.arrival(i), orbit.earlier[i]), (orbit.pieces[i, 0], orbit.cases[i])
            rates = [self._on_sides(x, values, [cases.tolist()], ease)[0] for x, cases in sides]
            found.append(self.resets.landing(i, chain, orbit.arrival(i), values, *rates))
        return found

    def _differences(self, orbit: Orbit) -> Floats:
        """The table of a function that could not be traced, a row for each point."""
        n, reach = self.size, 3e-6 * np.append(orbit.sizes, abs(orbit.value) + 1e-2)
        shifts = np.vstack([0 * reach, np.diag(reach), -np.diag(reach)])
        values = [
            [*self.values(orbit.value + h), orbit.course.ease] for h in shifts[:, -1].tolist()
        ]
        around = (orbit.states.reshape(-1, 1, n) + shifts[:, :-1]).tolist()
        found = np.array(
            [[self._rates(0.0, *x, *p) for x, p in zip(xs, values, strict=True)] for xs in around]
        )
        slopes = (found[:, 1 : n + 2] - found[:, n + 2 :]) / (2 * reach[:, None])
        rows, columns = self.entries.T
        return np.hstack([found[:, 0], slopes[:, n], slopes[:, columns, rows]])

    def eigenvalues(self, table: Floats) -> Floats:
        """Of the Jacobian in the middle of each interval, by rising real part."""
        jacobians = np.zeros((table.shape[1], self.size, self.size))
        jacobians[:, *self.entries.T] = table[2 * self.size :, :, STAGES // 2].T
        return np.sort(np.linalg.eigvals(jacobians), axis=1)

    def cases(self, states: Floats, value: float) -> Floats:
        """The case of each switch at some states, along a last axis."""
        if not self.switched:
            return np.empty((*states.shape[:-1], 0))
        tests = [switch_test(each) for each in self._switches]
        found = self.flow._form.at(
            tests, states.reshape(-1, self.size).T, 0.0, self.values(value)
        ).T
        cases = np.where(self._counts, np.floor(found), np.where(found > 0, 1.0, -1.0))
        return cases.reshape(*states.shape[:-1], -1)

    def crossings(self, orbit: Orbit) -> Floats:
        """The times at which an orbit crosses a switch, in order."""
        if not self.switched:
            return np.empty(0)
        after = orbit.edges[list(orbit.leaps)] + 100 * INSTANT * orbit.period
        times = np.sort(np.concatenate([[0], orbit.times.ravel(), after]))
        cases = self.cases(orbit.at(times[:-1]), orbit.value)
        i, k = np.nonzero(cases != np.vstack([cases[1:], cases[0] + orbit.course.drift]))
        early, width, each = times[i], times[i + 1] - times[i], np.arange(len(i))
        for _ in range(8 if len(i) else 0):
            width = width / 32
            grid = early[:, None] + width[:, None] * np.arange(1, 33)
            changed = self.cases(orbit.at(grid), orbit.value)[each, :, k] != cases[i, k, None]
            changed[:, -1] = True
            early = early + width * changed.argmax(axis=1)
        found = np.sort(early + width / 2)
        return found[np.diff(found, append=found[:1] + orbit.period) > 1e-10 * orbit.period]

    def jumps(self, orbit: Orbit) -> list[Jump]:
        """One for each switch at each node that has no reset, in order."""
        found: list[Jump] = []
        if not self.switched:
            return found
        earlier, ease = orbit.earlier, orbit.course.ease
        for i in np.flatnonzero((orbit.cases != earlier).any(axis=1)).tolist():
            if i in orbit.leaps:
                continue
            x, values = orbit.pieces[i, 0], self.values(orbit.value)
            cases, wanted = earlier[i].tolist(), orbit.cases[i].tolist()
            for k in range(len(cases)):
                if cases[k] == wanted[k]:
                    continue
                test, *gradient = self._gradients[k](0.0, *x.tolist(), *values, *cases, ease)
                miss = test - (max(cases[k], wanted[k]) if self._counts[k] else 0)
                sides = [list(cases), cases]
                for j, other in enumerate(self._tests):  # It may throw those that depend on it.
                    cases[j] = wanted[j] if j == k or self._cases[k] in other.names else cases[j]
                before, after = self._on_sides(x, values, sides, ease)
                speed, kick = before @ gradient[:-1], after - before
                late, slopes = float(miss / speed), np.array(gradient) / speed
                least = np.diff(self._on_sides(x - late * before, values, sides, ease), axis=0)[0]
                size, rest, pace = (np.abs(v / orbit.sizes).max() for v in (kick, least, before))
                sharp = bool(rest > size / 2 + 1e-7 * pace)
                slides = bool(speed * (after @ gradient[:-1]) < 0)
                found.append(Jump(i, late, slopes, kick, sharp, slides))
        return found

    def _on_sides(
        self, x: Floats, values: list[float], sides: list[list[float]], ease: float
    ) -> Floats:
        return np.array([self._rates(0.0, *x.tolist(), *values, *cases, ease) for cases in sides])


def _banded(entries: NDArray[np.int64], size: int) -> tuple[NDArray[np.int64], int]:
    """A place for each variable that keeps the Jacobian's entries near the diagonal, and how near."""
    orders = [np.arange(size, dtype=np.int64)]
    if size > 6:
        from scipy.sparse import csr_matrix
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        graph = csr_matrix((np.ones(len(entries)), tuple(entries.T)), shape=(size, size))
        orders.append(np.argsort(reverse_cuthill_mckee(graph)).astype(np.int64))
    bands = [int(np.abs(np.diff(places[entries])).max(initial=0)) for places in orders]
    return orders[int(np.argmin(bands))], min(bands)
