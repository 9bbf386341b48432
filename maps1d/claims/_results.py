"""The wrong versions of a Python function, which change one part of what it returns."""

import numbers
from collections.abc import Callable, Hashable, Iterator, Mapping
from fractions import Fraction
from functools import partial, update_wrapper
from typing import cast

import numpy as np

FACTORS = {"negated": Fraction(-1), "doubled": Fraction(2), "halved": Fraction(1, 2)}
_LONGEST = 16
"""A longer result is taken to hold one quantity at many points, and is changed as a whole."""

_Place = tuple[Hashable, ...]
_Change = Callable[[object], object]


def times(value: object, factor: Fraction) -> object:
    """A multiple, in the arithmetic of the value."""
    if isinstance(value, list | tuple):
        return rebuilt(value, [times(each, factor) for each in value])
    if isinstance(value, Mapping):
        return {key: times(each, factor) for key, each in value.items()}
    if isinstance(value, int):
        return value * factor
    return cast(float, value) * factor.numerator / factor.denominator


def rebuilt(like: object, items: list[object]) -> object:
    """A list, tuple, named tuple or array with other items."""
    build = np.array if isinstance(like, np.ndarray) else getattr(like, "_make", type(like))
    return cast(Callable[[list[object]], object], build)(items)


def _parts(value: object) -> dict[Hashable, object]:
    if isinstance(value, complex | np.complexfloating):
        return {"real": value.real, "imaginary": value.imag}
    if isinstance(value, Mapping):
        return dict(value) if len(value) <= _LONGEST else {}
    if isinstance(value, np.ndarray):
        return dict(enumerate(value)) if value.ndim and len(value) <= _LONGEST else {}
    if isinstance(value, list | tuple):
        return dict(enumerate(value)) if len(value) <= _LONGEST else {}
    return {}


def _changed(value: object, place: _Place, change: _Change) -> object:
    if not place:
        return value if value is None else change(value)
    parts = _parts(value)
    if place[0] not in parts:
        return value
    parts[place[0]] = _changed(parts[place[0]], place[1:], change)
    if isinstance(value, complex | np.complexfloating):
        return complex(*cast(list[float], parts.values()))
    return parts if isinstance(value, Mapping) else rebuilt(value, list(parts.values()))


def _changes(value: object) -> dict[str, _Change]:
    if isinstance(value, bool | np.bool_):
        return {"reversed": lambda each: not each}
    if isinstance(value, str):
        return {"lengthened": lambda each: f"{each}{str(each)[-1:] or '?'}"}
    if isinstance(value, numbers.Number) and not value:
        return {"plus 1": lambda each: cast(float, each) + 1}
    return {label: partial(times, factor=factor) for label, factor in FACTORS.items()}


class Watched:
    """A function that notes the parts of its results. Until it is called, it is taken to give a number."""

    def __init__(self, function: Callable[..., object]) -> None:
        update_wrapper(self, function, updated=())
        self._function = function
        self._seen: dict[_Place, dict[str, _Change]] = {}

    def __call__(self, *args: object, **named: object) -> object:
        result = self._function(*args, **named)
        self._note(result, ())
        return result

    def _note(self, value: object, place: _Place) -> None:
        parts = _parts(value)
        for key, part in parts.items():
            self._note(part, (*place, key))
        known = self._seen.get(place)
        if not parts and value is not None and (known is None or "plus 1" in known):
            self._seen[place] = _changes(value)

    def mutants(self, path: str) -> Iterator[tuple[str, object]]:
        """The function with one change to one part of each result."""
        for place, changes in (self._seen or {(): _changes(1)}).items():
            name = path + "".join(f"[{key}]" for key in place)
            for label, change in changes.items():
                yield f"{name}: {label}", self._with(place, change)

    def _with(self, place: _Place, change: _Change) -> Callable[..., object]:
        return lambda *args, **named: _changed(self._function(*args, **named), place, change)
