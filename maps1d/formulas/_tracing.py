"""Recover a formula from a plain Python function by running it on stand-ins for numbers.

Each `if` is followed both ways, in separate runs. A function that cannot be traced, or whose
trace disagrees with its own values, stays a black box that is evaluated in floats.
"""

import dis
import math
import numbers
import operator
import re
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

import numpy as np

from maps1d.core._errors import InputError
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ONE, PI, ZERO, Formula, apply, is_total, name
from maps1d.formulas._inputs import as_constant
from maps1d.formulas._parser import FUNCTIONS, Comparison

_MAX_PATHS = 64
_MAX_OPERATIONS = 20_000
_PRYING = ("type", "str", "repr", "suppress")


@dataclass(frozen=True)
class BlackBox:
    """`function(x, **params)` on floats, or its derivative by the arguments at `by`."""

    function: Callable[..., Any]
    keywords: tuple[str, ...]
    by: tuple[int, ...] = ()

    def partial(self, index: int) -> "BlackBox":
        """The derivative by one argument, by central differences."""
        return BlackBox(self.function, self.keywords, (*self.by, index))

    def __call__(self, *args: float) -> float:
        return self._difference(list(args), self.by)

    def _difference(self, args: list[float], by: tuple[int, ...]) -> float:
        if not by:
            try:
                value = self.function(args[0], **dict(zip(self.keywords, args[1:], strict=True)))
            except (ArithmeticError, ValueError):
                return math.nan
            return math.nan if isinstance(value, complex) else float(value)
        index = by[0]
        step = 2.0 ** (-52 // (len(self.by) + 2)) * max(1.0, abs(args[index]))

        def at(shift: float) -> float:
            return self._difference(
                [*args[:index], args[index] + shift, *args[index + 1 :]], by[1:]
            )

        here = at(0)
        behind, ahead = (here - at(-step)) / step, (at(step) - here) / step
        if abs(ahead - behind) <= 0.1 * (1 + min(abs(ahead), abs(behind))):
            return (ahead + behind) / 2
        # A corner, a jump or the edge of the domain is near: use the side that is straighter.
        far_behind, far_ahead = (here - at(-2 * step)) / step / 2, (at(2 * step) - here) / step / 2
        bend = abs(far_ahead - ahead)
        return behind if math.isnan(bend) or abs(far_behind - behind) < bend else ahead

    def on_arrays(self, *args: Any) -> Any:
        """Apply to each element of arrays."""
        return np.vectorize(lambda *row: self(*map(float, row)), otypes=[float])(*args)

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "function") + "'" * len(self.by)


class _Run:
    """One run of the function, which follows the decisions in `script` and then takes True."""

    def __init__(self, script: list[bool]) -> None:
        self.script = script
        self.tests: dict[Formula, bool] = {}
        self.operations = 0

    def decide(self, indicator: Formula) -> bool:
        if indicator.op == "number":
            return indicator is not ZERO
        if indicator not in self.tests:
            if len(self.tests) > _MAX_PATHS:
                raise TypeError("too many decisions")
            place = len(self.tests)
            self.tests[indicator] = self.script[place] if place < len(self.script) else True
        return self.tests[indicator]


def _formula_of(value: Any) -> Formula:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, _Tracer):
        return value.formula
    if not isinstance(value, numbers.Real):
        raise TypeError("not a real number")
    return {math.pi: PI, math.tau: 2 * PI}.get(float(value)) or as_constant(value + 0, "a constant")


def _method(build: Callable[..., Formula], *, reflected: bool = False) -> Any:
    def method(self: "_Tracer", *others: Any) -> "_Tracer":
        args = [self.formula, *map(_formula_of, others)]
        return _Tracer(build(*(reversed(args) if reflected else args)), self.run)

    return method


def _compare(relation: str) -> Callable[[Formula, Formula], Formula]:
    def compared(u: Formula, v: Formula) -> Formula:
        if u is v and not is_total(u):
            raise TypeError("it tests for NaN")
        return Comparison(u, relation, v).choose(ONE, ZERO)

    return compared


_BINARY: dict[str, Callable[..., Formula]] = {
    **{op: partial(apply, op) for op in ("add", "sub", "mul", "pow", "mod")},
    "truediv": partial(apply, "div"),
    "floordiv": lambda u, v: apply("floor", apply("div", u, v)),
}
_RELATIONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_NAMED: dict[str, Callable[..., Formula]] = {
    **{key: build for key, (_, build) in FUNCTIONS.items()},
    **{key: partial(apply, "abs") for key in ("fabs", "absolute")},
    "add": operator.add,
    "subtract": partial(apply, "sub"),
    "multiply": partial(apply, "mul"),
    "divide": partial(apply, "div"),
    "power": partial(apply, "pow"),
    "negative": operator.neg,
    "minimum": partial(apply, "min"),
    "maximum": partial(apply, "max"),
    "remainder": partial(apply, "mod"),
    "square": lambda u: u**2,
    "less": _compare("<"),
    "less_equal": _compare("<="),
    "greater": _compare(">"),
    "greater_equal": _compare(">="),
}
"""Functions of `math` and numpy, by their names there."""


class _Tracer:
    """Stands in for a number and records what is done to it."""

    def __init__(self, formula: Formula, run: _Run) -> None:
        run.operations += 1
        if run.operations > _MAX_OPERATIONS:
            raise TypeError("too many operations")
        self.formula, self.run = formula, run

    __hash__ = None  # type: ignore[assignment]  # A look-up by hash would miss the keys equal to it.

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """It is a float to `isinstance`, so that a function takes the path that floats take."""
        return float

    def __bool__(self) -> bool:
        return self.run.decide(self.formula)

    def __array_ufunc__(self, ufunc: Any, method: str, *args: Any) -> "_Tracer":
        return _Tracer(_NAMED[ufunc.__name__](*map(_formula_of, args)), self.run)

    __neg__ = _method(operator.neg)
    __pos__ = _method(lambda u: u)
    __abs__ = _method(partial(apply, "abs"))


for _op, _build in _BINARY.items():
    setattr(_Tracer, f"__{_op}__", _method(_build))
    setattr(_Tracer, f"__r{_op}__", _method(_build, reflected=True))
for _op, _relation in _RELATIONS.items():
    setattr(_Tracer, f"__{_op}__", _method(_compare(_relation)))


def _sees_through_tracers(code: types.CodeType) -> bool:
    """Whether code can act on a stand-in as on no float: it catches errors or NaN, or reads a type."""
    steps = [step.opname for step in dis.get_instructions(code)]
    catches = steps.count("PUSH_EXC_INFO") > steps.count("WITH_EXCEPT_START")
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    prying = any(key in _PRYING or re.match("nan.", key) for key in code.co_names)
    return catches or prying or any(map(_sees_through_tracers, inner))


def _untraceable(*_: object, **__: object) -> NoReturn:
    raise TypeError("a trace could miss what this function does")


def _traceable(value: Any, depth: int) -> Any:
    """`value`, with the functions of `math` that it uses exchanged for ones that take tracers."""
    if value is math:
        return types.SimpleNamespace(**{k: _traceable(v, 0) for k, v in vars(math).items()})
    if isinstance(value, types.BuiltinFunctionType) and value.__module__ == "math":

        def function(*args: Any) -> Any:
            run = next((arg.run for arg in args if isinstance(arg, _Tracer)), None)
            if run is None:
                return value(*args)
            count, _ = FUNCTIONS.get(value.__name__, (1, None))
            if len(args) != count:
                raise TypeError("optional arguments are not traced")
            return _Tracer(_NAMED[value.__name__](*map(_formula_of, args)), run)

        return function
    if not isinstance(value, types.FunctionType) or depth == 0:
        return value
    if _sees_through_tracers(value.__code__):
        return _untraceable
    used = [key for key in value.__code__.co_names if key in value.__globals__]
    scope = value.__globals__ | {key: _traceable(value.__globals__[key], depth - 1) for key in used}
    cells = tuple(
        types.CellType(_traceable(cell.cell_contents, depth - 1))
        for cell in value.__closure__ or ()
    )
    copy = types.FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
    copy.__kwdefaults__ = value.__kwdefaults__
    return copy


def _chosen(indicator: Formula, then: Formula, otherwise: Formula) -> Formula:
    if indicator.op in ("iflt", "ifle") and indicator.args[2:] == (ONE, ZERO):
        return apply(indicator.op, *indicator.args[:2], then, otherwise)
    return Comparison(indicator, "!=", ZERO).choose(then, otherwise)


def trace(
    function: Callable[..., Any], call: Callable[..., Sequence[Any]], names: Sequence[str]
) -> list[Formula] | None:
    """The formulas for the values of `call(function, *names)`, or None if tracing fails."""
    paths = 0

    def explore(script: list[bool]) -> list[Formula]:
        nonlocal paths
        paths += 1
        if paths > _MAX_PATHS:
            raise TypeError("too many paths")
        run = _Run(script)
        values = call(copy, *(_Tracer(name(key), run) for key in names))
        formulas = [_formula_of(value) for value in values]
        tests, taken = list(run.tests), list(run.tests.values())
        for place in reversed(range(len(script), len(tests))):
            others = explore([*taken[:place], False])
            formulas = [_chosen(tests[place], *pair) for pair in zip(formulas, others, strict=True)]
        return formulas

    try:
        copy = _traceable(function, depth=3)
        return explore([])
    except Exception:  # Anything may go wrong in a user's code that is handed a stand-in.
        return None


def formula_of_function(
    function: Callable[..., Any], variable: str, params: dict[str, float], probes: Sequence[float]
) -> Formula:
    """The traced formula of `function(x, **params)` if it agrees at `probes`, else a black box."""
    box = BlackBox(function, tuple(params))
    names = [variable, *params]
    try:
        expected = [box(x, *params.values()) for x in probes]
    except Exception as error:
        raise InputError(
            f"calling {box}({variable}, **params) failed ({type(error).__name__}: {error}); "
            "it must take a float and the parameters by name, and return a number"
        ) from error
    traced = trace(function, lambda f, x, *p: [f(x, **dict(zip(params, p, strict=True)))], names)
    if traced is not None:
        evaluate = evaluator(traced[0], names, FLOATS)
        step = 1e-9 * (max(probes) - min(probes))
        found, *beside = (
            np.array([evaluate(x + way * step, *params.values()) for x in probes])
            for way in (0, -1, 1)
        )
        defined = np.isfinite(expected)
        size = min(1.0, np.abs(expected)[defined].max(initial=0))
        with np.errstate(all="ignore"):
            same = np.isclose(found, expected, 1e-11, 1e-13 * size)
            # At a 0/0, a pole or a jump rounding decides both, and the formula is unlike its own neighbours.
            singular = np.isfinite(beside).any(axis=0) & ~np.isclose(
                beside, found, 1e-3, 1e-3 * size
            ).all(axis=0)
        if np.all(same | singular | ~defined) and np.any(same | ~defined):
            return traced[0]
    return Formula("call", tuple(map(name, names)), box)
