"""`Map`, which every analysis takes, and the `SampledMap` that `Map.from_samples` gives."""

import copy
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np
from flint import arb

from maps1d.core._errors import InputError, quoted
from maps1d.core._numbers import brief, to_fmpq, to_fraction, to_mpf
from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import ARRAYS, BALLS, FLOATS, RATIONALS, Inexact
from maps1d.formulas._calculus import Guard
from maps1d.formulas._constants import real_value
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, name, number, substitute
from maps1d.formulas._inputs import Number, as_constant, check_name, is_sympy
from maps1d.formulas._parameters import NO_OPTIONS, Parameters
from maps1d.maps._branches import End, MapBranch
from maps1d.maps._circle import check_degree, check_length, length_of, on_circle
from maps1d.maps._display import map_tex, samples_html
from maps1d.maps._form import Form
from maps1d.maps._landmarks import disturbed, landmarks_of
from maps1d.maps._panels import Panels
from maps1d.maps._reading import read_circle, read_definition, read_requirement

_Sampled = TypeVar("_Sampled", bound="SampledMap")
_Kind = TypeVar("_Kind", bound="Map")


@dataclass(frozen=True, init=False, repr=False)
class Map:
    """A map of an interval or of the circle, with named parameters.

    Args:
        definition: A formula (text or sympy), a dict of `{condition: formula}` with one entry a
            branch, or a Python function `f(x, **params)`. The conditions must tile an interval,
            and each border must belong to exactly one branch; `"else"` stands for the rest.
        domain: The ends of the interval, as numbers or formulas in the parameters. The default
            is the whole line. An orbit that leaves the domain has escaped.
        params: The value of each parameter. Text, `int` and `Fraction` are exact; a float is the
            binary number it holds; a sympy symbol stays symbolic.
        variable: The name of the variable in the formulas.
        requires: Conditions on the parameters, such as `"0 < l < 1"`.
        circle: Declares a map of the circle of this length, or of length 1 if it is True. The
            definition may wrap its values or not; the lift carries on from its value at 0.

    A formula of the form `F(x) mod m` on the domain (0, m), which is then the default, is a circle
    map with lift F.

    >>> f = Map("r*x*(1 - x)", domain=(0, 1), params={"r": "3.83"})
    >>> f("1/2"), f(0.5)
    (Fraction(383, 400), 0.9575)
    >>> Map({"x < 0": "x/2 + a", "x >= 0": "x/3 + a - 1"}, params={"a": "1/5"})(0)
    Fraction(-4, 5)
    """

    variable: str
    params: Parameters
    _branches: tuple[MapBranch, ...]
    _requires: tuple[tuple[str, Guard], ...]
    options: Parameters = field(default=NO_OPTIONS, kw_only=True)
    """What an XPPAUT file said about how to run the map."""
    _declared: bool = field(default=False, kw_only=True)

    def __init__(
        self,
        definition: Any,
        *,
        domain: tuple[Number, Number] | None = None,
        params: Mapping[str, Number] | None = None,
        variable: str = "x",
        requires: str | Sequence[str] = (),
        circle: Number | None = None,
    ) -> None:
        values = Parameters(params)
        if check_name(variable, "the variable") in values:
            raise InputError(f"{variable!r} is the variable; give the parameter another name")
        declared = circle is not None and circle is not False
        if declared:
            branches = [read_circle(definition, domain, length_of(circle), variable, values)]
            vars(self)["_declared"] = True
        else:
            branches = read_definition(definition, domain, variable, values)
        conditions = [requires] if isinstance(requires, str) else requires
        guards = [(text, guard) for text in conditions for guard in read_requirement(text, values)]
        vars(self).update(
            variable=variable, params=values, _branches=tuple(branches), _requires=tuple(guards)
        )
        self._check()
        if declared and (lift := self._form.lift):
            check_length(self._form.function(lift, ARRAYS), self._form.bounds[1])

    @staticmethod
    def from_samples(
        xs: Any,
        ys: Any,
        *,
        variable: str = "x",
        circle: Number | None = None,
        degree: int | None = None,
    ) -> "SampledMap":
        """The map through the pairs (xs[i], ys[i]), in any order, on the interval that xs spans.

        Clean samples are interpolated and noisy ones smoothed, by whichever spline best predicts
        samples that are held out. Jumps and corners are kept sharp. If the values spill a little past
        the interval, it is widened to hold them.

        With `circle`, a length or True for 1, they are phases before and after, wrapped or not. The
        `degree`, 1 or 0, is read from them unless it is given. The map has the parameter `shift`,
        which is added to each value, and at degree 1 `strength`, which multiplies each advance.
        Wrapped values are taken to advance by between -1/4 and 3/4 of a turn on average.

        >>> xs = np.linspace(0, 1, 50)
        >>> round(Map.from_samples(xs, 4 * xs * (1 - xs))(0.3), 9)
        0.84
        """
        from maps1d.maps._fitting import fitted, fitted_round  # It loads scipy.

        check_name(variable, "the variable")
        circle = None if circle is False else circle
        check_degree(degree, circle)
        if circle is None:
            table, fields = fitted(xs, ys)
            return tabulated(SampledMap, table, variable, fields["jumps"], **fields)
        if variable in ("shift", "strength"):
            raise InputError(f"{variable!r} is a parameter; give the variable another name")
        table, fields = fitted_round(xs, ys, float(length_of(circle)), degree)
        f, x = tabulated(SampledMap, table, variable, (), **fields), name(variable)
        lift, params = f._form.formula.args[0], {"shift": 0}
        if table.degree:
            lift, params["strength"] = x + name("strength") * (lift - x), 1
        return with_lift(f, lift + name("shift"), params)

    def with_params(self, /, **changes: Number) -> Self:
        """The same map at other parameter values."""
        changed = copy.copy(self)
        vars(changed)["params"] = self.params.updated(changes)
        changed._check()
        return changed

    @property
    def domain(self) -> tuple[Any, Any]:
        """The ends of the domain: a `Fraction` where rational, otherwise a float."""
        ends = [self._form.bind(end.at) if end else None for end in self._form.ends]
        lower, upper = (
            bound if end is None or end.op != "number" else end.data
            for end, bound in zip(ends, self._form.bounds, strict=True)
        )
        return lower, upper

    @property
    def expression(self) -> Any:
        """The map as a sympy expression in plain symbols named as its variable and parameters."""
        from maps1d.formulas._symbolic import to_sympy

        return to_sympy(self._form.formula)

    def __call__(self, x: Any) -> Any:
        """The image of `x`, in the arithmetic of `x`. The domain is not checked.

        An exact `x` gives a `Fraction` where the image is rational, and otherwise a float.
        """
        return self._form.floats(x) if type(x) is float else self._apply(self._form.formula, x)

    def derivative(self, x: Any) -> Any:
        """The slope at `x`; at a border, that of the branch that owns it."""
        return self._apply(self._form.slope, x)

    def __repr__(self) -> str:
        if len(self._branches) > 1:
            parts = [repr({b.condition(self.variable): b.formula for b in self._branches})]
        else:
            parts = [repr(self._form.formula)]
            if any(self._form.ends):
                parts.append(f"domain={tuple(end and end.at for end in self._form.ends)}")
        if self.params:
            parts.append(f"params={self.params!r}")
        if self.variable != "x":
            parts.append(f"variable={self.variable!r}")
        parts += [f"circle={self._form.formula.args[1]!r}"] if self._declared else []
        return f"Map({', '.join(parts)})"

    def _repr_latex_(self) -> str | None:
        return map_tex(self.variable, self._branches, self.params)

    def __getstate__(self) -> dict[str, Any]:
        cached = {
            k for k in vars(self) if isinstance(getattr(type(self), k, None), cached_property)
        }
        return {key: value for key, value in vars(self).items() if key not in cached}

    @cached_property
    def _form(self) -> Form:
        """All that other layers may see of the map. A subclass adds to it with `replace`."""
        form = Form(self.variable, self.params.formulas, self._branches, self._requires)
        return replace(form, declared=True) if self._declared else form

    def _check(self) -> None:
        for text, guard in self._form.conditions:
            margin = self._form.bind(guard.margin)
            if "symbol" in margin.ops:
                continue
            with working_precision(512):
                value = margin.data if margin.op == "number" else real_value(margin)
            if not value >= 0 or (guard.strict and not value > 0):
                given = ", ".join(
                    f"{k} = {brief(self.params[k])}" for k in sorted(guard.margin.names)
                )
                remedy = f"but {given}; choose a value in that range" if given else "which is empty"
                raise InputError(f"the map needs {text}, {remedy}")

    def _apply(self, formula: Formula, x: Any) -> Any:
        bound = self._form.bind(formula)
        if is_sympy(x) or "symbol" in bound.ops:
            from maps1d.formulas._symbolic import to_sympy

            return to_sympy(substitute(bound, {self.variable: as_constant(x, self.variable)}))
        if isinstance(x, float | np.floating):
            return evaluator(bound, [self.variable], FLOATS)(float(x))
        if isinstance(x, np.ndarray | list | tuple | range):
            try:
                points = np.asarray(x, dtype=float)
            except (TypeError, ValueError) as error:
                raise InputError(f"an array of points must hold numbers: {error}") from None
            with np.errstate(all="ignore"):
                return evaluator(bound, [self.variable], ARRAYS)(points) + np.zeros_like(points)
        point = as_constant(x, self.variable)
        if hasattr(x, "_mpf_") and not isinstance(x, numbers.Rational):
            with working_precision(2 * max(x.context.prec, x._mpf_[3])):
                return +to_mpf(evaluator(bound, [self.variable], BALLS)(arb(to_fmpq(point.data))))
        if point.op == "number":
            value = evaluator(bound, [self.variable], RATIONALS)(to_fmpq(point.data))
            if not isinstance(value, Inexact):
                return to_fraction(value)
        return evaluator(bound, [self.variable], FLOATS)(float(point))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class SampledMap(Map):
    """A map tabulated from samples. It is NaN where there were none, and its evidence is numerical.

    Attributes:
        error: An estimate of the table's distance from the curve that was sampled.
        thickness: How far the observed returns lie from the graph: their root mean square distance,
            as a share of their range. It is 0 for a perfect map, and near 0.3 for none at all.
        jumps: Where the graph breaks.
        observed: The observed pairs of a point and the next, one to a row.
    """

    error: float
    thickness: float
    jumps: tuple[float, ...]
    observed: Any

    @property
    def domain(self) -> tuple[float, float]:
        """The interval that was sampled."""
        return self._form.bounds

    @property
    def degree(self) -> int | None:
        """How often the image goes round, if this is a circle map; otherwise None."""
        return self._form.table.degree

    def __call__(self, x: Any) -> Any:
        """The image of `x`, which is NaN outside the domain, but for a slight overshoot."""
        return self._if_covered(x, super().__call__(x))

    def derivative(self, x: Any) -> Any:
        """The slope at `x`, where the map has a value."""
        return self._if_covered(x, super().derivative(x))

    def _if_covered(self, x: Any, value: Any) -> Any:
        table = self._form.table
        if table.degree is not None:
            return value
        if isinstance(value, np.ndarray):
            return np.where(table.covers(np.asarray(x, dtype=float)), value, np.nan)
        if is_sympy(x) and not x.is_number:
            return value
        point = x if isinstance(x, float) else float(as_constant(x, self.variable))
        return value if table.covers(point) else np.nan

    def _require_covered(self, x: float) -> float:
        if not self._form.table.covers(x):
            lower, upper = self.domain
            raise InputError(
                f"{x:g} is outside the domain; take a point in [{lower:.6g}, {upper:.6g}]"
            )
        return x

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the map to a file that `maps1d.load` reads."""
        from maps1d.io._store import save

        save(self, path)

    def __repr__(self) -> str:
        parts = [
            "{} in [{:.6g}, {:.6g}]".format(self.variable, *self._form.bounds),
            "" if self.degree is None else f"a circle map of degree {self.degree}",
            str(self.params),
        ]
        parts += [
            f"{len(self.jumps)} jump(s)",
            f"thickness {self.thickness:.2g}",
            f"error {self.error:.1g}",
        ]
        return f"{type(self).__name__}({', '.join(filter(None, parts))})"

    def _repr_latex_(self) -> None:
        """A table has no formula."""

    def _repr_html_(self) -> str:
        return samples_html(repr(self), self.variable, self._form.bounds, self)

    @cached_property
    def _form(self) -> Form:
        form = Form(self.variable, self.params.formulas, self._branches)
        return replace(form, landmarks=landmarks_of(form, self.jumps, self.error))


def tabulated(
    kind: type[_Sampled], table: Panels, variable: str, borders: Sequence[float], **fields: object
) -> _Sampled:
    """A `SampledMap`, or a subclass with more `fields`, whose branches meet at `borders`.

    A table with a degree makes a circle map, which has one branch.
    """
    result, formula = object.__new__(kind), Formula("call", (name(variable),), table)
    cuts = [number(float(x)) for x in (table.edges[0], *borders, table.edges[-1])]
    branches = tuple(
        MapBranch(formula, End(a, True), End(b, b is cuts[-1])) for a, b in pairwise(cuts)
    )
    branches = branches if table.degree is None else (on_circle(formula, cuts[-1]),)
    vars(result).update(variable=variable, params=Parameters(), _branches=branches, _requires=())
    vars(result).update(fields)
    return result


def with_branches(f: _Kind, branches: Sequence[MapBranch]) -> _Kind:
    """A map with other branches, and the same variable and parameters."""
    changed = copy.copy(f)
    vars(changed)["_branches"] = tuple(branches)
    return changed


def with_lift(f: _Kind, lift: Formula, params: Mapping[str, Number]) -> _Kind:
    """A circle map with another lift, which may have more parameters."""
    changed = with_branches(f, [on_circle(lift, f._form.formula.args[1])])
    vars(changed).update(params=Parameters({**f.params, **params}), _declared=False)
    return changed


def within_error(f: Map) -> list[Map]:
    """For a table, some others that its samples cannot tell from it. For any other map, none."""
    if not isinstance(f, SampledMap) or not f.error > 0:
        return []
    if f._form.lift:
        return [
            with_lift(f, lift, {"_noise": noise}) for lift, noise in disturbed(f._form, f.error)
        ]
    borders = [float(branch.upper.at) for branch in f._branches[:-1] if branch.upper]
    fields = {key: getattr(f, key) for key in ("error", "thickness", "jumps", "observed")}
    tables = f._form.table.disturbed(f.error)
    return [tabulated(SampledMap, table, f.variable, borders, **fields) for table in tables]


def check_map(f: object) -> None:
    """Refuse anything that is not a `Map`."""
    if not isinstance(f, Map):
        raise InputError(f"expected a Map, not {quoted(f)}; wrap it as maps1d.Map(...)")
