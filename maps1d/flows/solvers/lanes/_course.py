"""What a batch of runs is asked to do, and what it brings back."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Flags, Floats
from maps1d.flows.model._flow import Flow
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula

_evaluator = lru_cache(maxsize=256)(evaluator)

COUNT, RECORD, ARM = 1, 2, 4
"""What a crossing does. If any surface arms, then only the first crossing after it is recorded."""
PATIENCE = 50_000
"""The usual number of steps that may pass with nothing counted or recorded."""
DONE, TIME_UP, ESCAPED, STALLED, HANDED_OVER = range(5)
"""How a run ended. The last is seen only between the compiled loop and the general engine."""


class Surface(NamedTuple):
    """Where `formula` is zero, crossed in a direction while all the margins are positive."""

    formula: Formula
    direction: int
    margins: tuple[Formula, ...] = ()
    role: int = 0
    turning: Formula | None = None
    """The quantity of which the formula is the rate, if its extrema at resets are wanted too."""


class Course(NamedTuple):
    """A flow, with surfaces to watch and a role for each of its resets.

    `varied` names the parameters that differ from run to run. A jump across a surface that is
    counted counts too.
    """

    flow: Flow
    varied: tuple[str, ...]
    surfaces: tuple[Surface, ...] = ()
    roles: tuple[int, ...] = ()

    def parameters(self, values: Floats) -> list[float]:
        """All the parameters, for `Form.at`. The varied ones are arrays, from the last axis."""
        form = self.flow._form
        known = dict(zip(form.params, form.values, strict=True))
        known.update(zip(self.varied, np.moveaxis(values, -1, 0), strict=True))
        return list(known.values())

    def at(self, formulas: tuple[Formula, ...], values: Floats) -> Floats:
        """Formulas in the parameters, with a row for each row of the varied `values`."""
        form = self.flow._form
        known = dict(zip(form.params, np.array(form.values), strict=True))
        known |= zip(self.varied, values.T, strict=True)
        found = np.empty((len(values), len(formulas)))
        with np.errstate(all="ignore"):
            for i, column in enumerate(_evaluator(formulas, (*known,), ARRAYS)(*known.values())):
                found[:, i] = column
        return found


@dataclass(eq=False)
class Runs:
    """A row for each run. `t` and `state` advance, and the records are filled in.

    A record is taken at each crossing with that role, and each time that `every` has gone by. A run
    is done when it has passed over `skip` records and taken `keep`.
    """

    values: Floats
    t: Floats
    state: Floats
    every: Floats
    until: Floats
    patience: Floats
    times: Floats
    states: Floats
    counts: Floats
    """The crossings counted from the start of the run to each record."""
    low: Floats
    high: Floats
    """The range of each variable, as far as the ends of steps and the crossings show it."""
    taken: NDArray[np.int64]
    ending: NDArray[np.int64]
    general: Flags
    """Whether the run is left to the general engine."""
    skip: int
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def start(
        cls,
        values: Floats,
        t: Floats | float,
        state: Floats,
        *,
        keep: int,
        skip: int = 0,
        every: Floats | float = math.inf,
        until: Floats | float = math.inf,
        patience: Floats | float = PATIENCE,
        general: Flags | bool = False,
    ) -> Self:
        """Runs that have yet to be made. Numbers and single states stand for all of them."""
        size, width = len(values), np.shape(state)[-1]
        t, every, until, patience = (np.zeros(size) + x for x in (t, every, until, patience))
        state = np.zeros((size, width)) + state
        return cls(
            values,
            t,
            state,
            every,
            until,
            patience,
            times=np.full((size, keep), math.nan),
            states=np.full((size, keep, width), math.nan),
            counts=np.full((size, keep), math.nan),
            low=state.copy(),
            high=state.copy(),
            taken=np.zeros(size, dtype=np.int64),
            ending=np.zeros(size, dtype=np.int64),
            general=np.zeros(size, dtype=bool) | general,
            skip=skip,
        )

    def part(self, rows: slice | Flags | NDArray[np.intp]) -> Self:
        """Some of the runs. A slice of them shares their memory."""
        arrays = {key: value[rows] for key, value in vars(self).items() if np.ndim(value)}
        return replace(self, **arrays, notes={})
