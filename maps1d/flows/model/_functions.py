"""Formulas for a right-hand side that is given as a Python function."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from maps1d.core._errors import InputError
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, name
from maps1d.formulas._tracing import BlackBox, trace

_TIME_NAMES = ("t", "_t", "time")
_SWAPPED = (
    "the right-hand side takes the state first, as odeint's f(y, t) does; swap its first two "
    "arguments to f(t, y), or pass lambda t, y, **params: f(y, t, **params)"
)


@lru_cache(maxsize=256)
def _rates(
    function: Callable[..., Any], keywords: tuple[str, ...], values: tuple[float, ...]
) -> Any:
    """One call serves all the components."""
    split = len(values) - len(keywords)
    return function(
        values[0], np.array(values[1:split]), **dict(zip(keywords, values[split:], strict=True))
    )


@dataclass(frozen=True)
class _Component:
    function: Callable[..., Any]
    keywords: tuple[str, ...]
    index: int
    timed: bool = False

    def __call__(self, t: float, /, **values: float) -> Any:
        return _rates(self.function, self.keywords, (t, *values.values()))[self.index]


def reads_time(call: Formula) -> bool:
    """Whether the untraced function behind a rate does anything with its t."""
    return bool(call.data.function.timed)


def _ignores_time(
    function: Callable[..., Any], keywords: tuple[str, ...], probe: tuple[float, ...]
) -> bool:
    """Whether a function gives the same rates when it is handed None for the time."""
    try:
        timeless = _rates(function, keywords, (None, *probe[1:]))
        return np.array_equal(timeless, _rates(function, keywords, probe), equal_nan=True)
    except Exception:
        return False


def _names_time_second(function: Callable[..., Any]) -> bool:
    try:
        first, second, *_ = (key.lower() for key in inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return False
    return second in _TIME_NAMES and first not in _TIME_NAMES


def _works_swapped(
    function: Callable[..., Any], initial: Mapping[str, float], params: Mapping[str, float]
) -> bool:
    try:
        rates = function(np.array([*initial.values()]), 0.0, **params)
        return np.array(rates, dtype=float).size == len(initial)
    except Exception:
        return False


def formulas_of_function(
    function: Callable[..., Any], initial: Mapping[str, float], params: Mapping[str, float]
) -> list[Formula]:
    """The traced formulas of `function(t, y, **params)` if they agree near the start, else black boxes."""
    _rates.cache_clear()  # What the function reads may have changed since it was last called.
    if _names_time_second(function):
        raise InputError(_SWAPPED)
    names, size = ["t", *initial, *params], len(initial)
    start, shifts = (
        np.array([0.0, *initial.values()]),
        np.random.default_rng(0).random((6, size + 1)),
    )
    probes = [
        (*(start + shift * (0.1 * np.abs(start) + 0.01)).tolist(), *params.values())
        for shift in shifts
    ]
    try:
        expected = np.array(
            [_rates(function, tuple(params), probe) for probe in probes], dtype=float
        )
        expected = expected.reshape(len(probes), size)
    except Exception as error:
        if _works_swapped(function, initial, params):
            raise InputError(_SWAPPED) from error
        raise InputError(
            f"calling the right-hand side failed ({type(error).__name__}: {error}); it must be "
            f"f(t, y, **params), and return {size} rate(s) in the order of initial"
        ) from error

    def call(f: Callable[..., Any], t: Any, *values: Any) -> Sequence[Any]:
        state = np.array(values[:size], dtype=object)
        return list(f(t, state, **dict(zip(params, values[size:], strict=True))))

    traced = trace(function, call, names)
    if traced is not None:
        evaluate = evaluator(traced, names, FLOATS)
        if np.allclose(
            [evaluate(*probe) for probe in probes], expected, 1e-10, 1e-13, equal_nan=True
        ):
            return traced
    timed = not all(_ignores_time(function, tuple(params), probe) for probe in probes)
    boxes = (
        BlackBox(_Component(function, tuple(params), i, timed), tuple(names[1:]))
        for i in range(size)
    )
    return [Formula("call", tuple(map(name, names)), box) for box in boxes]
