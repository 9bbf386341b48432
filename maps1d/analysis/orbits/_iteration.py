"""Generate the iteration kernels for a map, and feed them."""

import math
import re
import sys
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from maps1d.analysis.orbits import _kernel_loops
from maps1d.analysis.orbits._kernel_loops import FIRST_INPUT_ROW, LANES
from maps1d.analysis.orbits._orbit import SLACK, typical_point
from maps1d.formulas import _kernel_math
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._codegen import COMPILED_FUNCTIONS, compilable, generate, hoisted
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula
from maps1d.formulas._jit import assemble, kernel
from maps1d.maps._map import Map

Task = Literal["lyapunov", "average", "points"]

_TEMPLATES = (_kernel_math, _kernel_loops)
_WORTH_COMPILING = 150_000
"""Steps in all, below which the interpreter finishes before numba has loaded."""


@lru_cache(maxsize=256)
def _specialise(
    formulas: tuple[Formula, Formula], variable: str
) -> tuple[str, list[Formula], dict[str, Any]]:
    """The step functions' source, the coefficients that they read, and the black boxes they call."""
    lean, coefficients = hoisted(formulas, [variable])
    program = generate(lean, [variable, *coefficients])
    first = FIRST_INPUT_ROW + 3
    loads = [f"a{i + 1} = w[{(first + i) * LANES} + j]" for i in range(len(coefficients))]
    body = compilable(program, loads, [f"return {', '.join(program.results)}"])
    source = f"SLACK = {SLACK!r}\n" + "".join(
        f"def {function}(a0, w, j):\n" + re.sub(r"\b(sin|cos)\(", prefix + r"\1(", body)
        for function, prefix in (("lane_step", "lane_"), ("step", "any_"))
    )
    return source, list(coefficients.values()), program.data


class Iteration:
    """One task on one map, ready to run at any parameter values.

    `observed` is the slope for a Lyapunov exponent, or the quantity to average. `work` is the
    number of steps in all, which decides whether compiling pays.
    """

    def __init__(self, f: Map, task: Task, observed: Formula = ZERO, *, work: int) -> None:
        source, coefficients, data = _specialise((f._form.formula, observed), f.variable)
        self._run: Callable[..., None]
        if f._form.black_box or work < _WORTH_COMPILING:
            scope = FLOATS.functions | data
            scope |= {"minimum": scope.pop("min"), "maximum": scope.pop("max")}
            self._run = assemble(_TEMPLATES, f"{source}one = {task}_one", scope)["drive"]
        else:
            source += f"{COMPILED_FUNCTIONS}lanes, one = {task}_lanes, {task}_one"
            self._run = kernel(_TEMPLATES, source, "drive")
        self._values = {key: float(value) for key, value in f.params.formulas.items()}
        self._bounded, self._on_circle = (
            [end is not None for end in f._form.ends],
            f._form.lift is not None,
        )
        ends = [end.at if end else ZERO for end in f._form.ends]
        self._inputs = evaluator([*ends, *coefficients], list(self._values), ARRAYS)

    def __call__(
        self,
        varied: Mapping[str, Any],
        x0: Any,
        out: Any,
        *,
        transient: int,
        steps: int,
        span: tuple[float, float] = (math.nan, math.nan),
    ) -> Any:
        """Fill one row of `out` for each value in the arrays `varied`; flag those that escaped."""
        with np.errstate(all="ignore"):
            lower, upper, *coefficients = self._inputs(*(self._values | dict(varied)).values())
            lower = lower if self._bounded[0] else -math.inf
            upper = upper if self._bounded[1] else math.inf
            if x0 is None:
                x0 = typical_point(lower, upper)
            elif self._on_circle:
                x0 = x0 % upper
            limit = sys.float_info.max
            rows = [x0, np.maximum(lower, -limit), np.minimum(upper, limit), *coefficients]
            inputs = np.empty((len(rows), len(out)))
            for row, values in zip(inputs, rows, strict=True):
                row[:] = values
            lost = np.zeros(len(out), dtype=bool)
            self._run(inputs, _work_array(len(rows)), transient, steps, np.array(span), out, lost)
        return lost


def _work_array(rows: int) -> Any:
    """An array that starts on a cache line, so that no SIMD load straddles two."""
    size = (FIRST_INPUT_ROW + rows) * LANES
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size]
