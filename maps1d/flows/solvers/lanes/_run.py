"""Make a batch of runs: in the compiled loop where it serves, and else in the general engine."""

from collections.abc import Callable

import numpy as np

from maps1d.core._threads import Progress, in_chunks, thread_count
from maps1d.flows.solvers._engine import Model, finish, together
from maps1d.flows.solvers.lanes._course import HANDED_OVER, STALLED, Course, Runs
from maps1d.flows.solvers.lanes._general import general_task
from maps1d.formulas._formula import postorder

TOLERANCE = 1e-11
_MOST_VARIABLES, _MOST_NODES = 64, 4000
_AT_ONCE = 256


class Runner:
    """Makes runs along one course. `size` is about how many there are at a time."""

    def __init__(self, course: Course, size: int) -> None:
        flow, form = course.flow, course.flow._form
        self.course, self.tolerance = course, max(flow.tolerance or TOLERANCE, 1e-16)
        formulas = [*form.formulas, *(each.formula for each in course.surfaces)]
        self._compiled = None
        if flow.integrator != "auto":
            Model(flow)  # It refuses an integrator that does not suit.
        elif (
            len(form.variables) <= _MOST_VARIABLES
            and len(postorder(formulas)) <= _MOST_NODES
            and not any("call" in each.ops for each in formulas)
            and not (form.resets and any(each.turning for each in course.surfaces))
        ):
            from maps1d.flows.solvers.lanes._compiled import Compiled

            self._compiled = Compiled(
                course, self.tolerance, 1 if size < 3 else 8 if size < 200 else 16
            )

    def __call__(
        self, runs: Runs, *, insist: bool = True, is_over: Callable[[int], bool] = lambda _: False
    ) -> Runs:
        """Make the runs, on all cores.

        One that the loop gives up is made again by the general engine, if we `insist`, and unless
        it has only stalled because it `is_over`.
        """
        size, compiled = len(runs.t), self._compiled
        if compiled is None:
            runs.general[:] = True
        elif not runs.general.all():

            def work(start: int, stop: int) -> None:
                compiled.run(runs.part(slice(start, stop)))

            t, state = runs.t.copy(), runs.state.copy()
            chunk = compiled.width * -(-size // (compiled.width * thread_count()))
            chunk = min(chunk, 16 * compiled.width)
            in_chunks(work, size, chunk, threads=True, progress=Progress(size, "", False))
            for i in np.flatnonzero((runs.ending >= STALLED) & insist).tolist():
                if runs.ending[i] == HANDED_OVER or not is_over(i):
                    runs.general[i], runs.t[i], runs.state[i] = True, t[i], state[i]
        left = np.flatnonzero(runs.general).tolist()
        for start in range(0, len(left), _AT_ONCE):
            part = left[start : start + _AT_ONCE]
            finish(together([general_task(self.course, runs, i) for i in part]))
        return runs
