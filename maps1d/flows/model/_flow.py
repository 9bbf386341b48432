"""A system of ordinary differential equations."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from maps1d.core._errors import InputError, LimitError, NotApplicableError, quoted, unknown
from maps1d.flows.model._forcing import eventual
from maps1d.flows.model._form import TIME, Form
from maps1d.flows.model._functions import formulas_of_function
from maps1d.flows.model._removable import regularised
from maps1d.formulas._formula import Formula, name, replace_all, substitute
from maps1d.formulas._inputs import Number, as_float, as_formula, check_name
from maps1d.formulas._parameters import NO_OPTIONS, Parameters

MAX_VARIABLES = 2000
INTEGRATORS = ("auto", "heyoka", "verner", "scipy")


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
        integrator: "heyoka" (Taylor's method), "verner" (Runge–Kutta) or "scipy" (LSODA). For smooth
            equations "auto" takes the first that is installed, and hands over to LSODA if they
            prove stiff.
        tolerance: The error allowed in a step. The default is the precision of a float for heyoka,
            and 1e-11 for the others.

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
                {key: float(value) for key, value in self.initial.formulas.items()},
                {key: float(value) for key, value in values.formulas.items()},
            )
            rates = replace_all(formulas_of_function(equations, *floats), {name("t"): name(TIME)})
        else:
            written = [
                as_formula(rate, f"the rate of {key}", known) for key, rate in equations.items()
            ]
            rates = replace_all(written, {name(key): meaning for key, meaning in meanings.items()})
        vars(self).update(
            _written=tuple(rates), _rates=tuple(regularised(rates, {TIME, *variables}))
        )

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
        held = {key: self.initial[self.variables[self._form.index(key)]] for key in slow}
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
        form = self.with_initial(**(state or {}))._form
        return form.named(form.at(form.rates, form.start, t))

    def __repr__(self) -> str:
        return f"Flow({', '.join(self.variables[:12])}{', ...' * (len(self.variables) > 12)}; {self.params})"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_form"}

    @cached_property
    def _form(self) -> Form:
        """All that other layers may see of the flow."""
        return Form(self.variables, self.params, self.initial, self._rates, dict(self._aux))

    def _changed(self, **fields: Any) -> Self:
        changed = copy.copy(self)
        vars(changed).update(fields)
        return changed

    def _state(self, old: Parameters, changes: Mapping[str, Number]) -> Parameters:
        if not isinstance(changes, Mapping):
            raise InputError("initial must be a dict of values, such as {'x': 1}")
        for key, value in changes.items():
            if key not in self.variables:
                raise unknown("variable", key, self.variables)
            as_float(value, f"the initial {key}")
        return old.updated(changes)


def _settings(integrator: str, tolerance: float | None) -> dict[str, Any]:
    if integrator not in INTEGRATORS:
        raise unknown("integrator", integrator, INTEGRATORS)
    if tolerance is not None and not 0 < (tolerance := as_float(tolerance, "tolerance")) <= 0.01:
        raise InputError("tolerance must be above 0 and at most 0.01; 1e-10 is usual")
    return {"integrator": integrator, "tolerance": tolerance}


def with_rates(flow: Flow, rates: tuple[Formula, ...]) -> Flow:
    """A flow with other rates, and the same names, values and settings."""
    return flow._changed(_rates=rates, _written=rates)


def eventual_flow(flow: Flow) -> tuple[Flow, float]:
    """The flow that holds when every step and pulse in t is over, and the time from which it does."""
    form = flow._form
    if not any(TIME in rate.names for rate in form.rates):
        return flow, 0.0
    rates, time = eventual(form, form.rates)
    written = eventual(form, flow._written)
    aux = eventual(form, list(form.aux.values())).formulas
    later = flow._changed(
        _rates=rates,
        _written=written.formulas if written.autonomous else rates,
        _aux=tuple(zip(form.aux, aux, strict=True)),
    )
    return later, time


def check_flow(flow: object, *, autonomous: bool = False) -> None:
    """Refuse anything that is not a `Flow`, or that depends on time where it may not."""
    if not isinstance(flow, Flow):
        raise InputError(f"expected a Flow, not {quoted(flow)}; wrap it as maps1d.Flow(...)")
    if autonomous and not flow._form.autonomous:
        raise NotApplicableError("this needs equations without t; make the forcing an oscillator")
