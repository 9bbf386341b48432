"""From what a user gives `Map` to branches and guards."""

import numbers
from collections.abc import Mapping
from typing import Any

from maps1d.core._errors import InputError, quoted
from maps1d.formulas._calculus import Guard
from maps1d.formulas._formula import ZERO, Formula, apply, substitute
from maps1d.formulas._inputs import as_float, as_formula, as_pair, is_sympy
from maps1d.formulas._parameters import Parameters
from maps1d.formulas._parser import parse_condition
from maps1d.formulas._tracing import formula_of_function
from maps1d.maps._branches import End, MapBranch, joined, read_branches, restricted, same_border
from maps1d.maps._circle import on_circle


def read_definition(
    definition: Any, domain: Any, variable: str, params: Parameters
) -> list[MapBranch]:
    """The branches of a formula, a dict of branches or a Python function, on a domain."""
    if isinstance(definition, Mapping):
        keys = [key for key in definition if key not in ("else", "otherwise")]
        if keys and all(isinstance(key, str) and key.isidentifier() for key in keys):
            raise InputError(
                "a map has one variable, and the keys of its dict are conditions such as 'x < 0'; "
                "give one formula, or use Flow for differential equations in several variables"
            )
        branches = read_branches(definition, variable, params)
    elif callable(definition) and not is_sympy(definition):
        floats = {key: float(value) for key, value in params.formulas.items()}
        probes = _probes(domain, params)
        branches = [MapBranch(formula_of_function(definition, variable, floats, probes))]
    elif isinstance(definition, str | Formula | numbers.Real) or is_sympy(definition):
        branches = [MapBranch(as_formula(definition, "the formula", [variable, *params]))]
    else:
        raise InputError(
            f"cannot make a map of {quoted(definition)}; "
            "give a formula, a dict of branches or a function"
        )
    if domain is not None:
        branches = restricted(branches, domain, params)
    only = branches[0]
    if len(branches) == 1 and only.formula.op == "mod":
        lift, modulus = only.formula.args
        whole_circle = only.lower and only.upper and only.lower.at is ZERO
        fits = only.upper and whole_circle and _same_modulus(modulus, only.upper.at)
        if (fits or not (only.lower or only.upper)) and variable not in modulus.names:
            return [MapBranch(apply("mod", lift, modulus), End(ZERO, True), End(modulus, False))]
    return branches


def read_circle(
    definition: Any, domain: Any, length: Formula, variable: str, params: Parameters
) -> MapBranch:
    """The branch of any definition that is declared to be a circle map."""
    if domain is not None:
        lower, upper = (as_float(end, "an end of the domain") for end in as_pair(domain, "domain"))
        if (lower, upper) != (0, float(length)):
            raise InputError(
                "a circle runs from 0 to its length; give that as circle=, and no domain"
            )
    branches = read_definition(definition, (0, length), variable, params)
    return on_circle(joined(branches, variable), length)


def _same_modulus(modulus: Formula, end: Formula) -> bool:
    """Whether the domain ends at the modulus. `2*math.pi` as a float counts as `2*pi`."""
    if modulus.names or end.names:
        return same_border(modulus, end)
    return float(modulus) == float(end)


def _probes(domain: Any, params: Parameters) -> list[float]:
    """Points spread through the domain, at which a traced function is compared with itself."""
    (branch,) = restricted([MapBranch(ZERO)], domain or (None, None), params)
    lower, upper = (
        end and float(substitute(end.at, params.formulas)) for end in (branch.lower, branch.upper)
    )
    if lower is None:
        lower = -2.0 if upper is None else upper - 4
    if upper is None:
        upper = lower + 4
    spread = [lower + (upper - lower) * (k * 0.6180339887 % 1) for k in range(1, 25)]
    return spread + [x for x in (lower, upper, (lower + upper) / 2, 0.0) if lower <= x <= upper]


def read_requirement(condition: str, params: Parameters) -> list[Guard]:
    """The guards of a condition on the parameters, such as `0 < l < 1`."""
    guards = []
    for left, relation, right in parse_condition(str(condition), params):
        if relation[0] not in "<>":
            raise InputError(
                f"requires takes inequalities such as 'a > 0', not {quoted(condition)}"
            )
        margin = right - left if relation[0] == "<" else left - right
        guards.append(Guard(as_formula(margin, "a requirement", params), len(relation) == 1))
    return guards
