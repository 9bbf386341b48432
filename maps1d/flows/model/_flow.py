"""A system of ordinary differential equations."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from maps1d.core._errors import InputError, LimitError, NotApplicableError, quoted, unknown
from maps1d.flows.model._functions import formulas_of_function
from maps1d.flows.model._removable import regularised
from maps1d.formulas._arithmetic import ARRAYS, FLOATS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, name, replace_all, substitute
from maps1d.formulas._inputs import Number, as_float, as_formula, check_name
from maps1d.formulas._parameters import NO_OPTIONS, Parameters

MAX_VARIABLES = 2000
INTEGRATORS = ("auto", "heyoka", "scipy")
TIME = "#t"
"""What time is called inside a flow's formulas, where `t` may be a variable or a parameter."""

_evaluator = lru_cache(maxsize=256)(evaluator)


@dataclass(frozen=True, init=False, repr=False)
class Flow:
    """Differential equations with named variables, parameters and an initial state.

    Args:
        equations: The rate of each variable, as text or sympy, in which `t` is time. Or a function
            `f(t, y, **params)`, as for scipy, with `y` in the order of `initial`.
        params: The value of each parameter.
        initial: The state at time 0. A variable that is left out starts at 0.
        aux: Named quantities. Later ones, the equations and sections can use them, and a
            trajectory gives their values.
        integrator: "heyoka" (Taylor's method) or "scipy" (LSODA). "auto" takes heyoka where it is
            installed and the equations are smooth, and hands over to scipy if they prove stiff.
        tolerance: The error allowed in a step. The default is the precision of a float for heyoka,
            and 1e-11 for scipy.

    >>> spring = Flow({"x": "v", "v": "-k*x"}, params={"k": 4}, initial={"x": 1})
    >>> spring({"x": 1, "v": 3})
    {'x': 3.0, 'v': -4.0}
    """

    variables: tuple[str, ...]
    params: Parameters
    initial: Parameters
    integrator: str
    tolerance: float | None
    _written: tuple[Formula, ...]
    _rates: tuple[Formula, ...]
    _aux: tuple[tuple[str, Formula], ...]
    options: Parameters = NO_OPTIONS
    """What an XPPAUT file said about how to run the flow."""

    def __init__(
        self,
        equations: Any,
        *,
        params: Mapping[str, Number] | None = None,
        initial: Mapping[str, Number] | None = None,
        aux: Mapping[str, Any] | None = None,
        integrator: str = "auto",
        tolerance: float | None = None,
    ) -> None:
        source = initial if callable(equations) else equations
        if not isinstance(source, Mapping) or not source:
            raise InputError(
                "a flow needs a dict of rates such as {'x': '-x'}, or a function and initial="
            )
        if len(source) > MAX_VARIABLES:
            raise LimitError(
                f"the flow has {len(source):,} variables; use at most {MAX_VARIABLES:,}"
            )
        variables = tuple(check_name(key, "a variable") for key in source)
        values = Parameters(params)
        names = [*variables, *values, *(check_name(key, "a quantity") for key in aux or {})]
        if len(set(names)) < len(names):
            twice = next(key for key in names if names.count(key) > 1)
            raise InputError(f"{quoted(twice)} names two things; rename one")
        vars(self).update(variables=variables, params=values, _aux=())
        vars(self).update(
            initial=self._state(Parameters(dict.fromkeys(variables, 0)), initial or {})
        )
        vars(self).update(_settings(integrator, tolerance))
        known, meanings = {*variables, *values, "t"}, {} if "t" in names else {"t": name(TIME)}
        for key, definition in (aux or {}).items():
            meanings[key] = substitute(
                as_formula(definition, f"the quantity {key}", known), meanings
            )
            known.add(key)
        vars(self)["_aux"] = tuple((key, meanings[key]) for key in aux or {})
        if callable(equations):
            if "t" in names:
                raise InputError("with a Python right-hand side 't' is time; rename the other 't'")
            floats = (
                dict(zip(variables, self._start, strict=True)),
                dict(zip(values, self._values, strict=True)),
            )
            rates = replace_all(formulas_of_function(equations, *floats), {name("t"): name(TIME)})
        else:
            written = [
                as_formula(rate, f"the rate of {key}", known) for key, rate in equations.items()
            ]
            rates = replace_all(written, {name(key): meaning for key, meaning in meanings.items()})
        vars(self).update(_written=tuple(rates), _rates=tuple(regularised(rates, variables)))

    def with_params(self, /, **changes: Number) -> Self:
        """The same flow at other parameter values."""
        return self._changed(params=self.params.updated(changes))

    def with_initial(self, /, **state: Number) -> Self:
        """The same flow from another state."""
        return self._changed(initial=self._state(self.initial, state))

    def with_integrator(self, integrator: str = "auto", *, tolerance: float | None = None) -> Self:
        """The same flow with another integrator or tolerance."""
        return self._changed(**_settings(integrator, tolerance))

    def frozen(self, /, *slow: str) -> Self:
        """The fast subsystem: the named variables become parameters, at their initial values."""
        places = [i for i, key in enumerate(self.variables) if key not in slow]
        held = {key: self.initial[self.variables[self._index(key)]] for key in slow}
        if not places:
            raise InputError("freezing every variable leaves no flow; keep one")
        return self._changed(
            variables=tuple(self.variables[i] for i in places),
            params=Parameters({**self.params, **held}),
            initial=Parameters({k: v for k, v in self.initial.items() if k not in slow}),
            _written=tuple(self._written[i] for i in places),
            _rates=tuple(self._rates[i] for i in places),
        )

    @property
    def equations(self) -> dict[str, Any]:
        """Each variable's rate as a sympy expression."""
        from maps1d.formulas._symbolic import to_sympy

        rates = replace_all(self._written, {name(TIME): name("t")})
        return dict(zip(self.variables, map(to_sympy, rates), strict=True))

    def __call__(
        self, state: Mapping[str, Number] | None = None, t: float = 0.0
    ) -> dict[str, float]:
        """The rates at a state; what it leaves out is taken from the initial one."""
        return self._named(self._at(self._rates, self.with_initial(**(state or {}))._start, t))

    def __repr__(self) -> str:
        return f"Flow({', '.join(self.variables[:12])}{', ...' * (len(self.variables) > 12)}; {self.params})"

    # What follows is shared with the analyses, and is not for users.

    def _changed(self, **fields: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(fields)
        return changed

    def _state(self, old: Parameters, changes: Mapping[str, Number]) -> Parameters:
        if not isinstance(changes, Mapping):
            raise InputError("initial must be a dict of values, such as {'x': 1}")
        for key, value in changes.items():
            self._index(key)
            as_float(value, f"the initial {key}")
        return old.updated(changes)

    def _index(self, variable: str) -> int:
        if variable not in self.variables:
            raise unknown("variable", variable, self.variables)
        return self.variables.index(variable)

    def _read(self, text: Any, what: str) -> Formula:
        """A formula in the flow's own names, with quantities written out."""
        aux = dict(self._aux)
        names = {*self.variables, *self.params, *aux}
        formula = as_formula(text, what, names | {"t"})
        return substitute(formula, aux if "t" in names else aux | {"t": name(TIME)})

    def _quantity(self, text: Any) -> Formula:
        """A variable, a named quantity or a formula, ready to evaluate."""
        known = [*self.variables, *dict(self._aux), *self.params, "t"]
        if isinstance(text, str) and text.isidentifier() and text not in known:
            raise unknown("variable", text, known[: len(self.variables) + len(self._aux)])
        return regularised([self._read(text, "the formula")], self.variables)[0]

    def _along(self, formula: Formula, direction: Sequence[Formula]) -> Formula:
        """The derivative of a formula in a direction of the state."""
        pairs = zip(self.variables, direction, strict=True)
        terms = (derivative(formula, key) * part for key, part in pairs if key in formula.names)
        return sum(terms, ZERO)

    def _rate_of(self, formula: Formula) -> Formula:
        """The derivative of a formula along the flow."""
        return self._along(formula, self._rates) + derivative(formula, TIME)

    @property
    def _autonomous(self) -> bool:
        if "call" in self._rates[0].ops:
            rates = (self._at(self._rates, self._start, t) for t in (0.0, 0.37, 41.3, 977.1))
            return len({rate.tobytes() for rate in rates}) == 1
        return not any(TIME in rate.names for rate in self._rates)

    @property
    def _start(self) -> Any:
        return np.array([float(value) for value in self.initial.formulas.values()])

    @property
    def _values(self) -> list[float]:
        return list(_floats(tuple(self.params.formulas.values())))

    def _named(self, state: Any) -> dict[str, float]:
        return dict(zip(self.variables, map(float, state), strict=False))

    def _at(self, formulas: Sequence[Formula], state: Any, t: Any = 0.0, values: Any = None) -> Any:
        """Formulas at a state, or at each column of an array of states."""
        arguments = (TIME, *self.variables, *self.params)
        values = self._values if values is None else values
        state = np.asarray(state, dtype=float)[: len(self.variables)]
        if state.ndim == 1:
            return np.array(
                _evaluator(tuple(formulas), arguments, FLOATS)(t, *state.tolist(), *values)
            )
        with np.errstate(all="ignore"):
            rows = _evaluator(tuple(formulas), arguments, ARRAYS)(t, *state, *values)
        return np.array([np.broadcast_to(row, state.shape[1:]) for row in rows])


@lru_cache(maxsize=1024)
def _floats(constants: tuple[Formula, ...]) -> tuple[float, ...]:
    return tuple(map(float, constants))


def _settings(integrator: str, tolerance: float | None) -> dict[str, Any]:
    if integrator not in INTEGRATORS:
        raise unknown("integrator", integrator, INTEGRATORS)
    if tolerance is not None and not 0 < (tolerance := as_float(tolerance, "tolerance")) <= 0.01:
        raise InputError("tolerance must be above 0 and at most 0.01; 1e-10 is usual")
    return {"integrator": integrator, "tolerance": tolerance}


def check_flow(flow: object, *, autonomous: bool = False) -> None:
    """Refuse anything that is not a `Flow`, or that depends on time where it may not."""
    if not isinstance(flow, Flow):
        raise InputError(f"expected a Flow, not {quoted(flow)}; wrap it as maps1d.Flow(...)")
    if autonomous and not flow._autonomous:
        raise NotApplicableError("this needs equations without t; make the forcing an oscillator")
