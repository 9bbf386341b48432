"""The named parameters of a map or model."""

from collections.abc import Iterator, Mapping
from typing import Any

from maps1d.core._errors import InputError, quoted, unknown
from maps1d.core._numbers import brief
from maps1d.formulas._formula import Formula
from maps1d.formulas._inputs import Number, as_constant, check_name, is_sympy


class Parameters(Mapping[str, Any]):
    """A read-only mapping of names to values.

    Rationals read back as `Fraction`; floats and sympy expressions as they were given; other
    constants as objects that print as their formula and convert with `float`.
    """

    def __init__(self, given: Mapping[str, Number] | None = None) -> None:
        if not isinstance(given, Mapping | None):
            raise InputError(f"params must be a dict such as {{'r': 4}}, not {quoted(given)}")
        self.formulas: dict[str, Formula] = {}
        self._shown: dict[str, Any] = {}
        for key, value in (given or {}).items():
            self._set(check_name(key, "a parameter"), value)

    def _set(self, key: str, value: Number) -> None:
        constant = self.formulas[key] = as_constant(value, f"parameter {key}")
        if isinstance(value, float):
            self._shown[key] = float(value)
        elif constant.op == "number":
            self._shown[key] = constant.data
        else:
            self._shown[key] = value if is_sympy(value) else constant

    def require(self, key: str) -> str:
        """`key`, if it names a parameter."""
        if not isinstance(key, str) or key not in self._shown:
            raise unknown("parameter", key, self._shown)
        return key

    def updated(self, changes: Mapping[str, Number]) -> "Parameters":
        """A copy with some values changed."""
        copy = Parameters()
        copy.formulas, copy._shown = dict(self.formulas), dict(self._shown)
        for key, value in changes.items():
            copy._set(self.require(key), value)
        return copy

    def __getitem__(self, key: str) -> Any:
        return self._shown[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._shown)

    def __len__(self) -> int:
        return len(self._shown)

    def __hash__(self) -> int:
        return hash(frozenset(self.formulas.items()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Parameters):
            return self.formulas == other.formulas
        return super().__eq__(other)

    def __str__(self) -> str:
        return ", ".join(f"{key} = {brief(value)}" for key, value in self.items())

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return repr(value) if isinstance(value, float) else repr(brief(value))

        return "{" + ", ".join(f"{key!r}: {shown(value)}" for key, value in self.items()) + "}"


NO_OPTIONS = Parameters()
