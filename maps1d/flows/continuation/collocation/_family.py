"""Solve for the members of a family of periodic orbits, each on a mesh that suits it."""

from dataclasses import replace

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation.collocation._field import Field
from maps1d.flows.continuation.collocation._mesh import demand, graded, is_aligned, remeshed
from maps1d.flows.continuation.collocation._newton import LOOSE, TIGHT, Solution, corrected
from maps1d.flows.continuation.collocation._orbit import Orbit
from maps1d.flows.continuation.hybrid._barriers import Barriers
from maps1d.flows.model._flow import Flow


class Family:
    """A flow's orbits in a parameter whose range has the length `span`.

    `units` are those in which lengths along the family are measured. The last is the parameter's,
    which is the span unless the family turns too sharply for that.
    `trouble` is what last stood in the way, if it is known.
    """

    def __init__(self, flow: Flow, parameter: str | None, span: float = 1.0) -> None:
        self.flow, self.field, self.span = flow, Field(flow, parameter), span
        self.units = np.append(np.zeros(self.field.size), span)
        self.trouble, self._barriers = "", Barriers(flow)

    @property
    def width(self) -> float:
        """The parameter's unit."""
        return float(self.units[-1])

    def measure(self, orbit: Orbit, least: Floats | float = 0.0) -> None:
        """Take note of the variables' sizes. Units never shrink, or a step to 0 would never arrive."""
        sizes = np.maximum(orbit.sizes, least)
        sizes = np.maximum(sizes, 0.01 * max(orbit.largest, np.max(least)))
        self.units = np.maximum(self.units, np.append(sizes, 0))

    def clearance(self, solution: Solution) -> float:
        """A number that is positive while a solution has just the resets that the flow gives it."""
        orbit, field = solution.orbit, self.field
        values, states = field.values(orbit.value), orbit.states.reshape(-1, field.size)
        period = field.suspension.period_at(values) if field.forced else 0.0
        # A small orbit can get wholly past a threshold in one step, and then meets it nowhere.
        if all(self._barriers.excess(x, values, period * x[-1]) > 0 for x in states):
            return -1.0
        return field.resets.clearance(orbit, values, solution.linear.landings)

    def dot(self, orbit: Orbit, u: Floats, v: Floats) -> float:
        """The scalar product of two changes of an orbit."""
        return float(orbit.weights(self.units) @ (u * v))

    def upwards(self, orbit: Orbit) -> Floats:
        """The change of the parameter alone."""
        return np.append(np.zeros(orbit.states.size + len(orbit.steps)), self.width)

    def solved(
        self,
        orbit: Orbit,
        heading: Floats | None,
        tolerance: float = LOOSE,
        *,
        patient: bool = False,
    ) -> Solution | None:
        """The solution on the plane through an orbit across `heading`; with None, the nearest one.

        Its mesh is the orbit's, unless nodes had to move to meet the switches.
        """
        found = corrected(self.field, orbit, heading, self.units, tolerance, patient=patient)
        return self.aligned(found, heading, tolerance)

    def aligned(
        self, found: Solution | None, heading: Floats | None, tolerance: float = LOOSE
    ) -> Solution | None:
        """A solution, solved again until it has a node wherever it crosses a switch."""
        for _ in range(8):
            if found is None:
                return None
            if is_aligned(self.field, found.orbit):
                if not any(jump.slides for jump in found.linear.jumps):
                    return found
                self.trouble = "the orbit slides along a switch"
                return None
            orbit, start = remeshed(self.field, found.orbit, np.ones(len(found.orbit.steps)))
            heading = None if heading is None else found.orbit.carried(heading, orbit, start)
            found = corrected(self.field, orbit, heading, self.units, tolerance, patient=True)
        self.trouble = "the orbit grazes a switch, or slides along it"
        return None

    def refined(
        self, solution: Solution, shares: Floats, tolerance: float = LOOSE, *, held: bool = False
    ) -> Solution | None:
        """A solution with each interval made into its share of new ones, and perhaps its parameter held."""
        orbit, start = remeshed(self.field, solution.orbit, shares)
        heading = solution.orbit.carried(solution.tangent, orbit, start)
        if held:
            heading = self.upwards(orbit) * np.copysign(1, heading[-1])
        return self.solved(orbit, heading, tolerance)

    def halved(self, solution: Solution, *, held: bool = False) -> Solution | None:
        """A solution on a mesh twice as fine, from which to estimate errors."""
        return self.refined(solution, np.full(len(solution.orbit.steps), 2.0), TIGHT, held=held)

    def adapted(self, solution: Solution, *, held: bool = False) -> Solution | None:
        """A solution on a mesh that suits it, which may be the one that it has."""
        for attempt in range(10):
            shares = demand(self.field, solution)
            spare = shares.mean() < 0.55 and len(shares) > 24 and attempt < 2
            if shares.max() < 1.3 and not spare:
                return solution
            least = 0.4 if attempt < 2 else 1.1  # Then it only refines, so that it cannot swing.
            shares = graded(solution.orbit, np.clip(shares, least, 8))
            if shares.sum() > self.field.most_intervals:
                self.trouble = f"the orbit needs over {self.field.most_intervals:,} intervals"
                return None
            found = self.refined(solution, shares, held=held)
            if found is None:
                return None
            solution = found
        self.trouble = "no mesh resolves the orbit; the equations may not be smooth"
        return None

    def settled(self, guess: Orbit, *, held: bool) -> Solution | None:
        """The solution near a rough guess: at the guess's parameter if that is `held`."""
        self.measure(guess)
        if self.field.switched:
            guess = remeshed(self.field, guess, np.ones(len(guess.steps)))[0]
        found = self.solved(guess, self.upwards(guess) if held else None, patient=True)
        found = found and self.adapted(found, held=held)
        if found is None or self.clearance(found) > -1e-6:
            return found
        self.trouble = "the orbit misses one of its resets, or passes a threshold"
        return None


def reversed_at(solution: Solution) -> Solution:
    """The same solution, heading the other way."""
    return replace(solution, tangent=-solution.tangent)
