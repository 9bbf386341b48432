"""The crossings of a section that count."""

from collections.abc import Callable

from maps1d.flows.model._flow import Flow
from maps1d.flows.model._section import Event, Section
from maps1d.flows.model._surfaces import check_section, event_of, margins_of


class Crossing:
    """A section on a flow: its events, and which of them count."""

    def __init__(self, flow: Flow, section: Section) -> None:
        check_section(section)
        self.flow, self.parts = flow, [section, *([section.after] if section.after else [])]
        self.events = [event_of(flow._form, part) for part in self.parts]
        self.margins = [margins_of(flow._form, part) for part in self.parts]
        self._turning = section.of_rate

    def counter(self, found: list[Event], count: int, accuracy: float) -> Callable[[Event], bool]:
        """A stop that gathers the crossings that count in `found`, and ends at `count` of them.

        An extremum at which nothing moves is rounding noise at an equilibrium, and ends the job.
        """
        flow, armed = self.flow, [len(self.parts) == 1]
        values = flow._form.values

        def stop(event: Event) -> bool:
            if event.which >= len(self.parts):
                return False
            if self._turning and event.which == 0 and self.is_still(event, values, accuracy):
                return True
            margins = self.margins[event.which]
            if margins and not (flow._form.at(margins, event.place, event.t, values) > 0).all():
                return False
            if event.which == 1:
                armed[0] = True
            elif armed[0]:
                found.append(event)
                armed[0] = len(self.parts) == 1
            return len(found) >= count

        return stop

    def is_still(self, event: Event, values: list[float], accuracy: float) -> bool:
        """Whether a small nudge to the state would change the rates by more than they are."""
        state = event.place[: len(self.flow.variables)]
        nudged = state + 100 * accuracy * (abs(state) + 1e-3) * [
            (-1.3) ** (i % 5) for i in range(len(state))
        ]
        here, there = (
            self.flow._form.at(self.flow._form.rates, x, event.t, values) for x in (state, nudged)
        )
        return bool((abs(here) <= abs(there - here)).all())
