"""Results as a tree of JSON values and arrays, and back. Nothing is pickled, and nothing read is run."""

import dataclasses
import math
import re
from collections.abc import Mapping
from enum import StrEnum
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from flint import fmpq

from maps1d.core._errors import InputError
from maps1d.core._numbers import in_full, to_fraction
from maps1d.flows.model._form import Reset
from maps1d.formulas._calculus import Guard
from maps1d.formulas._formula import Formula, postorder
from maps1d.formulas._functions import SMOOTH
from maps1d.formulas._inputs import as_constant, is_sympy
from maps1d.formulas._parameters import Parameters
from maps1d.maps._branches import End, MapBranch
from maps1d.maps._panels import Panels

_ARITY = {
    **dict.fromkeys(("number", "name", "pi"), 0),
    **dict.fromkeys((*SMOOTH, "neg", "abs", "floor", "call"), 1),
    **dict.fromkeys(("add", "sub", "mul", "div", "pow", "mod", "min", "max"), 2),
    **dict.fromkeys(("iflt", "ifle"), 4),
}


class Unstorable(InputError):
    """A value has no place in the format."""


@cache
def storable_types() -> dict[str, Any]:
    """The only classes that a file can name."""
    import importlib

    package = importlib.import_module("maps1d")
    public = (getattr(package, key) for key in package.__all__ if key[0].isupper())
    kinds = [kind for kind in public if dataclasses.is_dataclass(kind) or issubclass(kind, StrEnum)]
    return {kind.__name__: kind for kind in [*kinds, End, MapBranch, Guard, Panels, Reset]}


class Encoder:
    """Gathers the arrays and formula nodes that the encoded values refer to by number."""

    def __init__(self) -> None:
        self.types = storable_types()
        self.arrays: list[Any] = []
        self.nodes: list[list[Any]] = []
        self._places: dict[Formula, int] = {}

    def formula(self, root: Formula) -> int:
        for node in postorder([root]):
            if node not in self._places:
                if node.op == "symbol" or (node.op == "call" and not isinstance(node.data, Panels)):
                    raise Unstorable(
                        "a sympy symbol or an untraced Python function cannot be stored"
                    )
                data = self.encode(node.data)
                self._places[node] = len(self.nodes)
                self.nodes.append([node.op, [self._places[arg] for arg in node.args], data])
        return self._places[root]

    def encode(self, value: Any) -> Any:
        """A JSON value. Anything that JSON lacks is an object with one key, which names its type."""
        kind = type(value)
        if isinstance(value, np.generic):
            return self.encode(value.item())
        if value is None or kind in (bool, str) or (kind is float and math.isfinite(value)):
            return value
        if kind is int and abs(value) < 2**63:
            return value
        if kind in (float, int, Fraction):
            return {kind.__name__.lower(): in_full(value)}
        if kind is complex:
            return {"complex": [self.encode(value.real), self.encode(value.imag)]}
        if kind is list or (isinstance(value, tuple) and not hasattr(value, "_fields")):
            items = [self.encode(each) for each in value]
            return items if kind is list else {"tuple": items}
        if kind is np.ndarray and value.dtype.hasobject:
            return {"objects": [list(value.shape), [self.encode(each) for each in value.flat]]}
        if kind is np.ndarray:
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if kind is Formula or is_sympy(value):
            return {
                "formula": self.formula(value if kind is Formula else as_constant(value, "a value"))
            }
        if hasattr(value, "_mpf_"):
            negative, mantissa, exponent, _ = value._mpf_
            return (
                {"mpf": [hex((-1) ** negative * int(mantissa)), int(exponent)]}
                if mantissa
                else self.encode(float(value))
            )
        if isinstance(value, Mapping):
            pairs = [[self.encode(key), self.encode(each)] for key, each in value.items()]
            return {"parameters" if kind is Parameters else "dict": pairs}
        if self.types.get(kind.__name__) is not kind:
            raise Unstorable(
                f"a {kind.__name__} cannot be stored; return numbers, arrays or maps1d's results"
            )
        if isinstance(value, StrEnum):
            return {kind.__name__: value.value}
        encode = self._end if kind is self.types["Window"] else self.encode
        return {kind.__name__: {k.lstrip("_"): encode(getattr(value, k)) for k in _fields(kind)}}

    def _end(self, value: object) -> object:
        """A field of a window, which keeps its sympy form."""
        if not is_sympy(value):
            return self.encode(value)
        from maps1d.io._expressions import as_tree

        return {"sympy": as_tree(value)}


def _fields(kind: Any) -> list[str]:
    return (
        [field.name for field in dataclasses.fields(kind)]
        if dataclasses.is_dataclass(kind)
        else list(kind._fields)
    )


def _defaults(kind: Any) -> dict[str, Any]:
    """The value that each field takes if a file lacks it. This is all that migrating a file needs."""
    if not dataclasses.is_dataclass(kind):
        return dict(kind._field_defaults)
    found = {}
    for field in dataclasses.fields(kind):
        if field.default_factory is not dataclasses.MISSING:
            found[field.name] = field.default_factory()
        elif field.default is not dataclasses.MISSING:
            found[field.name] = field.default
    return found


class Decoder:
    """The inverse of `Encoder`. A tree that is not well formed raises a built-in error."""

    def __init__(self, nodes: list[list[Any]], arrays: Any) -> None:
        self.types, self.arrays = storable_types(), arrays
        self.formulas: list[Formula] = []
        for op, places, encoded in nodes:
            data = self.decode(encoded)
            wanted = {"number": Fraction, "name": str, "call": Panels}.get(op, type(None))
            if _ARITY[op] != len(places) or not isinstance(data, wanted):
                raise ValueError(f"a malformed {op}")
            self.formulas.append(Formula(op, tuple(self.formulas[i] for i in places), data))

    def decode(self, value: Any) -> Any:
        """The value that a tree stands for."""
        if isinstance(value, list):
            return [self.decode(each) for each in value]
        if not isinstance(value, dict):
            return value
        ((tag, body),) = value.items()
        match tag:
            case "float":
                return float(body)
            case "int" | "fraction" if re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", body):
                return to_fraction(fmpq(body)) if tag == "fraction" else int(fmpq(body).p)
            case "complex":
                return complex(*self.decode(body))
            case "tuple":
                return tuple(self.decode(body))
            case "dict" | "parameters":
                return (dict if tag == "dict" else Parameters)(dict(self.decode(body)))
            case "array":
                return self.arrays(body)
            case "objects":
                return np.fromiter(self.decode(body[1]), dtype=object).reshape(body[0])
            case "formula":
                return self.formulas[body]
            case "sympy":
                from maps1d.io._expressions import from_tree

                return from_tree(body)
            case "mpf":
                import mpmath

                return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(body[0], 16), int(body[1])))
        kind = self.types[tag]
        if issubclass(kind, StrEnum):
            return kind(body)
        # A field that the file lacks takes its class's default. So does `options` beside `_options`.
        names, defaults = _fields(kind), _defaults(kind)
        absent = {key for key in names if key.lstrip("_") not in body or f"_{key}" in names}
        fields = {
            key: defaults[key]
            if key in absent and key in defaults
            else self.decode(body[key.lstrip("_")])
            for key in names
        }
        if issubclass(kind, tuple):
            return kind(**fields)
        result = object.__new__(kind)
        vars(result).update(fields)
        return result


def is_storable(value: object) -> bool:
    """Whether a value is made of data and formulas alone, with no function or object of a user's."""
    try:
        Encoder().encode(value)
    except Unstorable:
        return False
    return True
