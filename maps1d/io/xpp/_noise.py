"""Noise: accepted where its amplitude is zero, and otherwise left out on request."""

from collections.abc import Mapping, Sequence

from maps1d.core._errors import InputError
from maps1d.formulas._formula import (
    ZERO,
    Formula,
    postorder,
    simplified,
    substitute,
)
from maps1d.io.xpp._scope import Scope


def _felt(formulas: Sequence[Formula], params: Mapping[str, Formula]) -> set[str]:
    """The names that are left in formulas at the parameters' values, once 0 * u is taken for 0."""
    new: dict[Formula, Formula] = {}
    for node in postorder(formulas):
        args = [new[arg] for arg in node.args]
        if not args:
            found = substitute(node, params)
        elif args[0] is ZERO and (node.op in ("sqrt", "abs") or _is_root(node.op, args[-1])):
            found = ZERO
        else:
            found = simplified(node.op, *args)
        new[node] = ZERO if not found.names and found.args and float(found) == 0 else found
    return set().union(*(new[formula].names for formula in formulas))


def _is_root(op: str, exponent: Formula) -> bool:
    return op == "pow" and exponent.op == "number" and exponent.data > 0


def check_noise(scope: Scope, formulas: Sequence[Formula], without_noise: bool) -> None:
    """Refuse formulas in which noise is felt, unless it is to be left out."""
    model = scope.model
    noisy = [each for each in formulas if not each.names.isdisjoint(scope.noise)]
    if not noisy:
        return
    params = {key: value for key, value in model.params.items() if key not in scope.initial}
    present = min(scope.noise[key] for each in noisy for key in each.names if key in scope.noise)
    felt = sorted(scope.noise[key] for key in _felt(noisy, params) if key in scope.noise)
    if felt and not without_noise:
        raise InputError(
            f"line {felt[0].line}: {felt[0].text} (noise) is not supported; to run the model "
            "without it, give --without-noise, or read_ode(path, without_noise=True)"
        )
    for line, what in felt:
        if what != "wiener":
            kept = "its initial state" if what == "markov" else "its mean"
            model.note(f"noise {what}", line, f"without noise, {what} is held at {kept}")
    if not felt and not without_noise:
        remark = f"{present.text} has no effect at these parameter values, and maps1d leaves it out"
        model.note("noise", present.line, f"{remark}; other values will add no noise")
