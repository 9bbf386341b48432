"""Initial values."""

import re

from maps1d.core._errors import InputError, Maps1dError, quoted
from maps1d.formulas._formula import ZERO, Formula, substitute
from maps1d.formulas._parser import parse
from maps1d.io.xpp._model import Start, Text, at
from maps1d.io.xpp._scope import Scope
from maps1d.io.xpp._values import NUMBER, STRAY, leading, value


def set_starts(scope: Scope) -> None:
    """Fill `scope.initial`. The formulas for whole arrays come last, as in XPPAUT."""
    model = scope.model
    scope.initial |= {key: model.params[key] for key in scope.variables if key in model.params}
    for start in sorted(model.starts, key=lambda each: each.style == "array"):
        with at(start.line):
            if start.variable not in model.rates and start.variable not in model.markov:
                raise InputError(f"{quoted(start.variable)} has an initial value but no equation")
            if start.style == "list":
                found = value(model, start.line, start.variable, start.text)
            elif start.style == "own":
                found = _own(scope, start)
            else:
                formula = scope.formula(Text(start.line, start.text.rstrip("#")))
                found = worked_out(scope, start.line, formula, ZERO)
            scope.initial[start.variable] = found


def worked_out(scope: Scope, line: int, formula: Formula, time: Formula) -> Formula:
    """An initial value from a resolved formula, at the present state and parameters."""
    found = substitute(formula, scope.initial | {"t": time})
    if used := sorted(key for key in found.names if key in scope.model.params):
        remark = f"an initial value is worked out from {used[0]} as the file is read"
        scope.model.note("worked out", line, f"{remark}, and will not follow it in a sweep")
    return substitute(found, scope.model.params)


def _as_xppaut_takes(text: str, what: str) -> Formula:
    """XPPAUT takes `x(0)=` for the history of a delay, and starts from a number at its head."""
    compact = "".join(text.split())
    found, rest = leading(compact, what)
    if re.match(r"-[0-9.]", text):
        return found
    return found if compact[:1] not in "+-" and rest[:1] in "+-*/^,)|&<>=" else ZERO


def _own(scope: Scope, start: Start) -> Formula:
    """The value of `x(0)=`: a plain number as it stands, and anything else as XPPAUT takes it."""
    what, written = f"{start.variable}(0)", start.text.strip("# \t")
    theirs, compact = _as_xppaut_takes(start.text, what), "".join(written.split())
    if NUMBER.fullmatch(compact.rstrip(STRAY)):
        ours = leading(compact, what)[0]
        if ours is not theirs:
            scope.model.note(
                "start number",
                start.line,
                f"XPPAUT starts {start.variable} at {float(theirs):g}, for what stands next to the "
                f"number, and maps1d at {float(ours):g}; both read init {start.variable}={ours}",
            )
        return ours
    if _constant(scope, written) is not theirs:
        scope.model.note(
            "start formula",
            start.line,
            f"XPPAUT does not work out {quoted(f'{what}={written}')} but starts at "
            f"{float(theirs):g}, and so does maps1d; write out the number that is meant",
        )
    return theirs


def _constant(scope: Scope, text: str) -> Formula | None:
    """The value of a formula in the parameters, if it is one."""
    try:
        return substitute(parse(text), scope.model.params)
    except Maps1dError:
        return None
