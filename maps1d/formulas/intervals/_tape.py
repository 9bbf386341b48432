"""Formulas as a list of calls, so that a new formula needs no compilation.

Each operation is compiled once, as a loop over many lanes, and is kept on disk for all formulas.
Importing this module loads numba.
"""

import inspect
import math
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np
from flint import arb

from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import REALS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, name, postorder
from maps1d.formulas._jit import Callback, kernel
from maps1d.formulas.intervals import _balls, _elementary, _lanes, _operations
from maps1d.formulas.intervals._balls import rounds_to_nearest
from maps1d.formulas.intervals._lanes import LANES
from maps1d.formulas.intervals._series import in_series
from maps1d.formulas.intervals._source import as_ball, enclose, is_square


class Tape:
    """Groups of formulas over intervals, or over `balls`. They must pass `can_enclose`.

    `cells[k, part, lane]` holds a value in each lane, and the first cells are the arguments. Group g
    is worked out by rows `starts[g]` to `starts[g + 1]` of `code`, into the cells `results[g]`.
    A kernel does that with `_lanes.run`, on its own copy of the cells.
    """

    def __init__(
        self, groups: Sequence[Sequence[Formula]], arguments: Sequence[str], *, balls: bool = False
    ) -> None:
        self.balls = balls
        groups = [list(map(in_series, group)) for group in groups] if balls else groups
        steps = [[n for n in postorder(group) if n.names and n.args] for group in groups]
        moving = [*map(name, arguments), *(node for group in steps for node in group)]
        used = [*(arg for node in moving for arg in node.args), *(y for g in groups for y in g)]
        fixed = list(dict.fromkeys(node for node in used if not node.names))
        place = {node: k for k, node in enumerate(dict.fromkeys([*moving, *fixed]))}
        self.cells = np.zeros((len(place), 3 if balls else 2, LANES))
        with working_precision(max(working_bits(), 192)):
            for node, value in zip(fixed, evaluator(fixed, (), REALS)(), strict=True):
                parts = as_ball(arb(value)) if balls else enclose(value)
                self.cells[place[node]] = np.array(parts)[:, None]
        self.code = np.zeros((sum(map(len, steps)), 6), dtype=np.int64)
        for row, node in zip(self.code, moving[len(arguments) :], strict=True):
            op = f"b_{node.op}" if balls else "i_square" if is_square(node) else f"i_{node.op}"
            offsets = [place[each] * self.cells.strides[0] for each in (node, *node.args)]
            row[: 1 + len(offsets)] = _operation(op).address, *offsets
        self.starts = np.array([0, *accumulate(map(len, steps))], dtype=np.int64)
        self.results = np.array([[place[y] for y in group] for group in groups], dtype=np.int64)

    def __call__(self, given: Floats) -> Floats:
        """The first group's values. Both arrays are indexed by formula, part, and then any lanes."""
        out = np.full((self.results.shape[1], *given.shape[1:]), math.nan)
        if given.size and (not self.balls or rounds_to_nearest()):
            lanes = (np.ascontiguousarray(x).reshape(*x.shape[:2], -1) for x in (given, out))
            kernel((_lanes,), "", "evaluate")(self.code, self.cells.copy(), self.results[0], *lanes)
        return out


def with_parameters(moving: Floats, parameters: Floats) -> Floats:
    """A tape's arguments: those `moving`, and then the parameters, which vary along the last axis."""
    if not len(parameters):
        return moving
    spread = np.expand_dims(parameters, tuple(range(2, moving.ndim - 1)))
    return np.concatenate([moving, np.broadcast_to(spread, (len(spread), *moving.shape[1:]))])


@cache
def _operation(op: str) -> Callback:
    """One operation as a loop over lanes: (count, out, a, b, c, d), all but the first addresses."""
    templates = (_balls,) if op in vars(_balls) else (_operations, _elementary)
    function = next(vars(each)[op] for each in templates if op in vars(each))
    used = "abcd"[: len(inspect.signature(function).parameters)]

    def parts(at: str) -> str:
        offsets = range(0, (3 if op in vars(_balls) else 2) * LANES, LANES)
        return f"({', '.join(f'floats_at({at})[i + {offset}]' for offset in offsets)})"

    source = (
        "def lanes(count, out, a, b, c, d):\n"
        "    for i in range(count):\n"
        f"        {parts('out')} = {op}({', '.join(map(parts, used))})\n"
    )
    return Callback((_operations, *templates[-1:], _lanes), source, "lanes", 6)
