"""Small pieces that the papers' checks share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from maps1d.claims import Outcome, Proof, holds, refuted, undecided


def all_of(*outcomes: Outcome) -> Outcome:
    """The first outcome that does not hold, or else one with every detail."""
    failed = [each for each in outcomes if each.verdict != "holds"]
    return failed[0] if failed else holds("numerical", "; ".join(each.detail for each in outcomes))


def observed(condition: Any, **values: Any) -> Outcome:
    """A numerical finding, with the values that it rests on."""
    shown = {key: _rounded(value) for key, value in values.items()}
    if not condition:
        return refuted("numerical", shown)
    return holds("numerical", "; ".join(f"{key} = {value}" for key, value in shown.items()))


def noting(outcome: Outcome, **values: Any) -> Outcome:
    """An outcome with further values in its detail, which play no part in its verdict."""
    return replace(
        outcome, detail="; ".join(filter(None, [outcome.detail, observed(True, **values).detail]))
    )


def _rounded(value: Any) -> Any:
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return [_rounded(each) for each in value]
    return float(f"{value:.7g}") if isinstance(value, float) else value


def _entries(name: str, left: sympy.Expr, right: sympy.Expr) -> dict[str, tuple[Any, Any]]:
    if not isinstance(left, sympy.MatrixBase):
        return {name: (left, right)}
    if left.shape != right.shape:
        raise ValueError(f"{name}: the matrices differ in shape")
    differing = {
        f"{name}, entry ({i + 1}, {j + 1})": (left[i, j], right[i, j])
        for i, j in np.ndindex(left.shape)
        if left[i, j] != right[i, j]
    }
    return differing or {name: (left[0], right[0])}


def identical(pairs: Mapping[str, tuple[Any, Any]]) -> Outcome:
    """Prove named identities, or refute one at a rational point. Matrices go entry by entry."""
    pairs = {
        label: sides
        for name, both in pairs.items()
        for label, sides in _entries(name, *both).items()
    }
    proof = Proof()
    for name, (left, right) in pairs.items():
        proof.identity(name, left, right)
    outcome = proof.outcome()
    for name, (left, right) in pairs.items() if outcome.verdict != "holds" else ():
        symbols = sorted((left - right).free_symbols, key=str)
        point = {symbol: sympy.Rational(k + 2, k + 5) ** 2 for k, symbol in enumerate(symbols)}
        gap = sympy.simplify((left - right).subs(point))
        if gap.is_Rational and gap != 0:
            return refuted(
                "exact", {str(k): v for k, v in point.items()}, f"{name}: the sides differ by {gap}"
            )
    return outcome


def evaluate(formula: sympy.Expr, **at: float) -> float:
    """A formula at values of its symbols. It is NaN where it is not real, as a mutant may not be."""
    value = sympy.N(formula.subs({each: at[each.name] for each in formula.free_symbols}), 20)
    return float(value) if value.is_real else math.nan


def converges(
    eps: Sequence[float],
    remainders: Sequence[float],
    order: float | Callable[[float], float],
    *,
    error: float | Sequence[float] = 0,
    step: float = 1 / 2,
    sharp: bool = False,
) -> Outcome:
    """Judge an asymptotic statement by the order at which its remainder falls with ε.

    The remainder is said to be O(ε^order), or O(order(ε)) for a function. Divide it by the last term
    that the formula keeps, as in measured/formula - 1, so that a wrong formula has order 0.

    The powers of ε in the expansion are `step` apart. On each of the last two falls of ε, the
    observed order must be nearer to the stated one than to the one below, or to 0; if `sharp`, it
    must not be nearer to the one above either. A remainder within ten times its `error` is left out.

    >>> eps = [1e-1, 1e-2, 1e-3]
    >>> converges(eps, [math.sin(e) / e - 1 for e in eps], 2).verdict.value
    'holds'
    >>> converges(eps, [math.sin(e) / (1.01 * e) - 1 for e in eps], 2).verdict.value
    'refuted'
    """
    if len(eps) < 3 or not all(a > b > 0 for a, b in pairwise(eps)):
        raise ValueError("give at least three positive values of ε, in falling order")
    shown = {"eps": list(eps), "remainders": [float(f"{each:.3g}") for each in remainders]}
    if not all(map(math.isfinite, remainders)):
        return observed(False, **shown)
    errors = np.broadcast_to(error, len(eps))
    clear = [(e, x) for e, x, dx in zip(eps, remainders, errors, strict=True) if abs(x) > 10 * dx]
    if len(clear) < 3:
        return undecided("fewer than three remainders stand clear of their errors")
    gauge = order if callable(order) else lambda e: e**order
    found, fits = [], []
    for (e0, x0), (e1, x1) in pairwise(clear):
        fall = math.log(e0 / e1)
        seen, stated = math.log(abs(x0 / x1)) / fall, math.log(gauge(e0) / gauge(e1)) / fall
        near = seen > stated - min(step, stated) / 2 and not (sharp and seen > stated + step / 2)
        found.append(round(seen, 2))
        fits.append(stated > 0 and near)
    if fits[-1] and not (fits[-2] and len({x > 0 for _, x in clear[-3:]}) == 1):
        return undecided(f"the orders {found} have not settled, or the remainder changes sign")
    return observed(fits[-1], **shown, orders=found)


def rates(flow: Any, *free: str) -> dict[str, Any]:
    """A flow's equations with its parameter values put in, except those that are to stay free."""
    values = {sympy.Symbol(key): value for key, value in flow.params.items() if key not in free}
    return {key: rate.subs(values) for key, rate in flow.equations.items()}
