"""The maxima and minima of a quantity, also where a reset or a whole turn cuts it off."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.model._angles import on_every_turn
from maps1d.flows.model._form import Form
from maps1d.flows.model._section import Event
from maps1d.flows.model._surfaces import Extrema
from maps1d.flows.model._wrapping import unwrapped
from maps1d.flows.solvers._system import Job
from maps1d.formulas._formula import Formula, name


class Turn(NamedTuple):
    """A maximum (-1) or a minimum (+1) at `place`. A run can go on from `state`."""

    sign: int
    t: float
    height: float
    state: Floats
    place: Floats
    fired: bool


class Turning:
    """The events at which a quantity turns.

    An angle is read between minus and plus half a turn, and fires when it passes that. Any other
    quantity fires when it rises to a reset that moves it.
    """

    def __init__(self, form: Form, quantity: Formula) -> None:
        self.form, self.quantity = form, quantity
        self.events: list[tuple[Formula, int]] = [Extrema.of(form, quantity)]
        self.whole = 0.0
        """The whole turn, if the quantity is an angle."""
        if quantity.op == "name" and quantity.data in form.angles:
            self.whole = float(form.turns[form.index(quantity.data)])
            surface = on_every_turn(form, quantity - form.angles[quantity.data] / 2)
            self.events.append((unwrapped(surface, frozenset(form.params)), 0))
        self._firing = {
            which
            for which, reset in enumerate(form.resets)
            for key, new in zip(form.variables, reset.jump, strict=True)
            if key in quantity.names & reset.surface.names and new is not name(key)
        }
        self.is_reset = bool(self._firing)
        self.fires = bool(self.whole or self._firing)
        """Whether the model itself says what a spike is."""

    def after(self, count: int) -> Callable[[Event], bool]:
        """A stop at about the count-th turn."""
        left = [count]

        def stop(event: Event) -> bool:
            left[0] -= 1 + event.which
            return left[0] <= 0

        return stop

    def heights(self, states: Floats, times: float | Floats) -> Floats:
        """The quantity at a state, or at each column of an array of states."""
        found: Floats = self.form.at([self.quantity], states, times)[0]
        return found - self.whole * np.round(found / self.whole) if self.whole else found

    def turns(self, job: Job, offset: float) -> list[Turn]:
        """The turns in a job's events, at times that are later by an offset."""
        if not job.events:
            return []
        places = np.array([event.place for event in job.events])
        heights = self.heights(places.T, np.array([event.t for event in job.events])).tolist()
        spikes = {jump.t for jump in job.jumps if jump.which in self._firing}
        found = []
        for event, height, place in zip(job.events, heights, places, strict=True):
            t, state = offset + event.t, event.state
            if event.which:
                ways = (-event.sign, event.sign)
                found += [Turn(way, t, -way * self.whole / 2, state, place, True) for way in ways]
            else:
                fired = event.before is not None and event.t in spikes
                found.append(Turn(event.sign, t, height, state, place, fired))
        return found


def spiking_variable(form: Form) -> str:
    """The first variable that is reset at a threshold of its own and is no timer; else the first."""
    moving = (
        key
        for key, rate in zip(form.variables, form.rates, strict=True)
        if rate.names - {*form.params}
    )
    return next(
        (key for key in moving if form.resets and Turning(form, name(key)).is_reset),
        form.variables[0],
    )
