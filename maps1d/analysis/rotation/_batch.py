"""Rotation numbers of a two-branch affine map at many parameter values, by the float kernel."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maps1d.analysis.rotation import _kernel
from maps1d.analysis.rotation._renormalise import TwoBranches
from maps1d.core._numbers import rounded
from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import ARRAYS, Arithmetic
from maps1d.formulas._constants import real_value
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, name, postorder, replace_all, substitute
from maps1d.formulas._jit import kernel
from maps1d.maps._map import Map

_ROUNDING = 2.0**-52
_UNDERFLOW = 1e-300


@dataclass
class _Bounded:
    """Floats, or arrays of them, with bounds on their errors."""

    value: Any
    error: Any

    @staticmethod
    def of(value: Any, inherited: Any) -> "_Bounded":
        error = abs(value)
        error *= _ROUNDING
        error += inherited
        return _Bounded(value, error)

    def __neg__(self) -> "_Bounded":
        return _Bounded(-self.value, self.error)

    def __add__(self, other: "_Bounded") -> "_Bounded":
        return self.of(self.value + other.value, self.error + other.error)

    def __sub__(self, other: "_Bounded") -> "_Bounded":
        return self.of(self.value - other.value, self.error + other.error)

    def __mul__(self, other: "_Bounded") -> "_Bounded":
        spread = (abs(self.value) + self.error) * other.error + abs(other.value) * self.error
        return self.of(self.value * other.value, spread + _UNDERFLOW)

    def __truediv__(self, other: "_Bounded") -> "_Bounded":
        value = np.divide(self.value, other.value)
        least = np.maximum(abs(other.value) - other.error, 0)
        return self.of(value, np.divide(self.error + abs(value) * other.error, least) + _UNDERFLOW)


_BOUNDED = Arithmetic(
    # Library functions promise no error bound, so a formula with one is decided exactly instead.
    dict.fromkeys(ARRAYS.functions, lambda *_: _Bounded(math.nan, math.inf))
    | {
        "number": lambda value: _Bounded.of(ARRAYS.functions["number"](value), _UNDERFLOW),
        "div": _Bounded.__truediv__,
    }
)


class RotationBatch:
    """Certified rotation numbers as the parameters `varied` change; NaN where floats fail."""

    def __init__(self, f: Map, form: TwoBranches, varied: Collection[str]) -> None:
        fixed = {key: value for key, value in f.params.formulas.items() if key not in varied}
        keeps = [guard._replace(margin=substitute(guard.margin, fixed)) for guard in form.keeps]
        formulas = [substitute(part, fixed) for part in (*form.left[:2], *form.right[:2])]
        formulas += [margin for margin, strict in keeps if strict or margin is not ZERO]
        constants = [node for node in postorder(formulas) if not node.names]
        with working_precision(128):
            self._constants = [_Bounded(*rounded(real_value(node), None)) for node in constants]
        stand_ins = {node: name(f"#{i}") for i, node in enumerate(constants)}
        self._names = list(varied)
        self._coefficients = evaluator(
            replace_all(formulas, stand_ins),
            [*self._names, *(each.data for each in stand_ins.values())],
            _BOUNDED,
        )

    def __call__(self, varied: Mapping[str, Any], out: Any) -> None:
        """Fill `out`. Each value in `varied` may be the rounding of an exact one."""
        with np.errstate(all="ignore"):
            inputs = [_Bounded.of(varied[key], _UNDERFLOW) for key in self._names]
            rows = self._coefficients(*inputs, *self._constants)
        values, errors = np.empty((2, len(rows), len(out)))
        for i, row in enumerate(rows):
            values[i], errors[i] = row.value, row.error
        kernel((_kernel,), "", "rotations")(values, errors, out)
