"""The map of a slow variable, from the cycles of the fast subsystem."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maps1d.bridge._return_map import ReturnMap, built, warned
from maps1d.bridge._sampler import Returns
from maps1d.bridge._source import Draft, Source
from maps1d.bridge.returns._space import check_plain
from maps1d.core._errors import InputError, UndecidedError, unknown
from maps1d.core._evidence import Evidence
from maps1d.flows.continuation._equilibria import EquilibriumCurve
from maps1d.flows.model._crossing import Crossing
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Event, Section
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._newton import linearised, solve
from maps1d.flows.solvers._system import Job
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import name, substitute
from maps1d.formulas._inputs import Number, as_float

METHODS = ("through", "cut", "frozen", "outer")
_MAX_TURNS = 400
_MAX_STEPS = 200_000
"""The most that one turn may take."""


@dataclass(frozen=True, eq=False)
class Averages:
    """At each of the slow variable's `values`, the fast cycle's `period` T and the `target` F.

    F is the level towards which the slow variable relaxes, weighted over one cycle from the section.
    Both are NaN where no stable cycle was found.
    """

    values: Any
    period: Any
    target: Any
    evidence: Evidence = Evidence.NUMERICAL


class FastCycles(Source):
    """Starts lie on the fast subsystem's cycle, which is followed outwards from where it was found."""

    kind = "averaged"

    def __init__(self, flow: Flow, **options: Any) -> None:
        check_plain(flow, "averaging")
        super().__init__(flow, **options)
        flow = self.flow
        if options["method"] not in METHODS:
            raise unknown("method", options["method"], METHODS)
        self.slow, self.place = options["coordinate"], flow._form.index(options["coordinate"])
        self.fast = flow.frozen(self.slow)
        self.poincare.patience = self.poincare.patience * 2 // 5
        self.fast_crossing = Crossing(self.fast, self.section)
        self.model = Model(self.fast, self.fast_crossing.events)
        self.patience = 2000 * (20 if self.model.integrator == "scipy" else 1)
        """Steps without a crossing, after which the fast subsystem is taken to have stopped."""
        self.cycles: dict[float, Any] = {}
        self.failures: dict[float, Any] = {}
        self.seed, self.limits = np.nan, self.domain() or (0.0, 0.0)

    def moved(self, flow: Flow) -> Source:
        other = FastCycles(flow, **self.options)
        other.seed, other.cycles = self._seeded(), {self.seed: copy.copy(self.cycles[self.seed])}
        other.patience = self.patience
        return other

    def _job(self, x: float, state: Any, found: list[Event], turns: int) -> Job:
        """Run the fast subsystem until its crossings repeat, or stop coming."""
        model, patience = self.model, self.patience
        count = self.fast_crossing.counter(found, turns, model.accuracy)

        def stop(event: Event) -> bool:
            known = len(found)
            ended = count(event)
            if len(found) > known:
                job.max_steps = job.steps + patience
            return ended or self._has_settled(found)

        job = model.job(
            state, stop=stop, max_steps=patience, coefficients=model.coefficients(**{self.slow: x})
        )
        return job

    def _has_settled(self, found: list[Event]) -> bool:
        if len(found) < 2:
            return False
        a, b = found[-2].state, found[-1].state
        return bool(abs(a - b).max() < 10 * self.model.accuracy * abs(b).max())

    def _settle(self, xs: Any, starts: Any) -> list[float]:
        """Find the cycle at each value, and give the steps in a turn of those that were found."""
        found: list[list[Event]] = [[] for _ in xs]
        jobs = [
            self._job(x, state, hits, _MAX_TURNS)
            for x, state, hits in zip(xs, starts, found, strict=True)
        ]
        run(jobs, in_lanes=True)
        for x, job, hits in zip(xs, jobs, found, strict=True):
            (self.cycles if self._has_settled(hits) else self.failures)[x] = job.state
        pairs = zip(jobs, found, strict=True)
        return [job.steps / len(hits) for job, hits in pairs if self._has_settled(hits)]

    def _seeded(self) -> float:
        """A value in the middle of those at which the fast subsystem is found to oscillate."""
        if np.isnan(self.seed):
            xs = np.linspace(*self.limits, 33).tolist()
            steps = self._settle(xs, [self.fast._form.start] * len(xs))
            if not self.cycles:
                raise UndecidedError(
                    "the fast subsystem has no stable cycle through the section; check the domain, "
                    "and start the flow on an oscillation"
                )
            self.patience = max(self.patience // 5, round(6 * max(steps)))
            self.seed, self.failures = sorted(self.cycles)[len(self.cycles) // 2], {}
        return float(self.seed)

    def on_cycles(self, xs: Any) -> Any:
        """The fast cycle's point on the section at each value; NaN where there is no cycle."""
        seed, known = self._seeded(), np.array(sorted(self.cycles))
        least = max((x for x in self.failures if x < known[0]), default=-np.inf)
        most = min((x for x in self.failures if x > known[-1]), default=np.inf)
        fresh = [x for x in xs.tolist() if x not in self.cycles and least < x < most]
        inward = [known[np.searchsorted(known, x) - (x > seed)] for x in fresh]
        self._settle(fresh, [self.cycles[x] for x in inward])
        # Near a homoclinic orbit, a neighbour's point can be just outside the basin.
        missed = [x for x in fresh if self.failures.pop(x, None) is not None]
        self._settle(missed, [self.fast._form.start] * len(missed))
        missing = np.full(len(self.fast.variables), np.nan)
        return np.array([self.cycles.get(x, missing) for x in xs.tolist()])

    def wait_for(self, xs: Any) -> None:
        """Give more steps to the runs at these values that stopped crossing without coming to rest.

        Near a SNIC they crawl through a bottleneck, for far longer than the other cycles take.
        """
        crawling = []
        for x in sorted(set(xs.tolist()) & set(self.failures)):
            fast, state = self.fast.with_params(**{self.slow: x}), self.failures[x]
            rest = solve(fast, fast._form.rates, state)
            if rest is None or np.abs(rest - state).max() > 1e-3 * (1 + np.abs(state).max()):
                crawling.append(x)
        usual, self.patience = self.patience, _MAX_STEPS
        self._settle(crawling, [self.failures.pop(x) for x in crawling])
        self.patience = usual

    def one_turn(self, xs: Any, states: Any) -> tuple[Any, Any, Any]:
        """T, the change in a passive copy of the slow variable over one cycle, and its log slope."""
        rate = substitute(
            self.flow._form.rates[self.place], {self.slow: name(self.slow) + name("#change")}
        )
        extra = [("#change", rate), ("#log", derivative(rate, "#change"))]
        model = Model(self.fast, self.fast_crossing.events, extra)
        found: list[list[Event]] = [[] for _ in xs]
        jobs = [
            model.job(
                [*state, 0, 0],
                stop=self.fast_crossing.counter(hits, 1, model.accuracy),
                max_steps=_MAX_STEPS,
                coefficients=model.coefficients(**{self.slow: x}),
            )
            for x, state, hits in zip(xs, states, found, strict=True)
        ]
        run(jobs, in_lanes=True)
        rows = np.array(
            [[hits[0].t, *hits[0].state[-2:]] if hits else [np.nan] * 3 for hits in found]
        )
        return rows[:, 0], rows[:, 1], rows[:, 2]

    @cached_property
    def _rest(self) -> tuple[float, Any]:
        """Where the rest state beyond the cycles is lost, and the equilibria that continue it."""
        lower, upper = self.limits
        x = min(self.failures, key=lambda each: abs(each - self.seed))
        curve = EquilibriumCurve(self.fast, self.slow, upper - lower)
        first = curve.at_parameter(np.append(self.failures[x], x), self.seed - x, patience=20)
        reset = np.nan
        beyond: list[Any] = []
        for a, b in curve.walk(first, (2 * lower - upper, 2 * upper - lower)) if first else ():
            events = curve.bifurcations(a, b)
            if events and beyond:
                break
            if events or beyond:
                reset = events[0].value if events else reset
                beyond.append(b.y)
        return reset, np.array(beyond)

    def _off_saddles(self, xs: Any) -> Any:
        """Where a saddle's unstable manifold meets the section; failing that, the last cycle's point."""
        branch, jobs, found = self._rest[1], [], []
        for x in xs:
            hits: list[Event] = []
            found.append(hits)
            fast = self.fast.with_params(**{self.slow: x})
            saddle = (
                solve(fast, fast._form.rates, branch[np.abs(branch[:, -1] - x).argmin(), :-1])
                if len(branch)
                else None
            )
            if saddle is not None:
                rates, vectors = np.linalg.eig(linearised(fast, fast._form.rates, saddle)[1])
                push = 1e-7 * vectors[:, rates.real.argmax()].real * (1 + np.abs(saddle).max())
                jobs += [self._job(x, saddle + side * push, hits, 1) for side in (1, -1)]
        run(jobs, in_lanes=True)
        return [
            hits[0].state
            if hits
            else self.cycles[min(self.cycles, key=lambda each, x=x: abs(each - x))]  # type: ignore[misc]
            for x, hits in zip(xs, found, strict=True)
        ]

    def evaluate(self, xs: Any) -> Returns:
        method, fast = self.options["method"], self.on_cycles(xs)
        beyond = np.isnan(fast[:, 0])
        if method == "through" and beyond.any():
            fast[beyond] = self._off_saddles(xs[beyond].tolist())
        states = np.insert(fast, self.place, xs, axis=1)
        if method in ("through", "cut"):
            values, labels, _, times = self.returns(states)
        else:
            times, change, log = self.one_turn(xs, fast)
            with np.errstate(all="ignore"):
                values = xs + (
                    change * np.where(log != 0, log / np.expm1(log), 1)
                    if method == "outer"
                    else change
                )
            labels = -1 * np.isnan(values)
        if method != "through" and beyond.any():
            values[beyond], labels[beyond] = self._rest[0], 1
        return Returns(values, labels, states, times)

    def draft(self) -> Draft:
        lower, upper = self.limits
        for _ in range(2):  # Keep the cycles, and a margin beyond their end.
            grid = np.linspace(lower, upper, 33)
            alive = grid[np.isfinite(self.on_cycles(grid)[:, 0])]
            margin = 0.2 * np.ptp(alive) + (grid[1] - grid[0])
            lower, upper = max(lower, alive[0] - margin), min(upper, alive[-1] + margin)
        sampler = self.sampler(upper - lower, 1e-9)
        sampler.cover(np.linspace(lower, upper, 9).tolist())
        starts = np.insert(self.on_cycles(alive[::3]), self.place, alive[::3], axis=1)
        return self.drafted(sampler, self.pairs(self.orbits(starts, 8)))


def averaged_map(
    flow: Flow,
    slow: str,
    section: Section,
    *,
    domain: tuple[Number, Number],
    method: str = "through",
    tolerance: Number | None = None,
) -> ReturnMap:
    """The change in a slow variable from one oscillation of the fast subsystem to the next.

    This is the reduction of Medvedev 2005. Each start is on the fast subsystem's stable cycle, at
    the section. `domain` is where to look; it is trimmed to a margin beyond the end of the cycles.

    - "frozen": the slow variable is held fixed in the fast equations for one cycle. If its own
      equation is u' = a (f - u), this is P = u + (1 - exp(-a T)) (F - u).
    - "outer": that to first order, P = u + a T (F - u).
    - "cut": the whole flow is integrated to the section.
    - "through": the same, and beyond the end of the cycles too, from the unstable manifold of a saddle.

    Beyond that end, the other methods reset the variable to where the rest state is lost.

    The map is checked against the flow. It is the reduction that was asked for, so it is not changed
    if they disagree: there is a warning, and `return_map(flow, section, slow)` may then do better.
    """
    if domain is None:
        raise InputError("averaged_map needs a domain: the range of the slow variable to look in")
    options = {
        "section": section,
        "coordinate": slow,
        "domain": domain,
        "method": method,
        "tolerance": tolerance,
    }
    return warned(built(FastCycles(flow, **options)))


def averages(flow: Flow, slow: str, section: Section, values: Any) -> Averages:
    """The period T and the weighted target F of the fast subsystem, at values of the slow variable."""
    xs = np.array([as_float(value, f"a value of {slow}") for value in np.ravel(values).tolist()])
    if not xs.size:
        raise InputError("averages needs at least one value")
    check_plain(flow, "averaging")
    start = flow._form.start[flow._form.index(slow)]
    domain = min(xs.min(), start), max(xs.max(), start) + 1e-9
    source = FastCycles(flow, section=section, coordinate=slow, domain=domain, method="frozen")
    source.on_cycles(xs)
    source.wait_for(xs)
    period, change, log = source.one_turn(xs, source.on_cycles(xs))
    with np.errstate(all="ignore"):
        return Averages(xs, period, xs - change / np.expm1(log))
