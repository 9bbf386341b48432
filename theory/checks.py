"""Small pieces that the papers' checks share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy

from maps1d.claims import Outcome, Proof, holds, refuted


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


def identical(pairs: Mapping[str, tuple[Any, Any]]) -> Outcome:
    """Prove named identities, or refute one at a rational point."""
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


def rates(flow: Any, *free: str) -> dict[str, Any]:
    """A flow's equations with its parameter values put in, except those that are to stay free."""
    values = {sympy.Symbol(key): value for key, value in flow.params.items() if key not in free}
    return {key: rate.subs(values) for key, rate in flow.equations.items()}
