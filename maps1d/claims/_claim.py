"""Claims, and the outcomes of checking them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar, overload

from maps1d.core._errors import InputError, unknown
from maps1d.core._evidence import Evidence

Named = TypeVar("Named", bound=StrEnum)


class Verdict(StrEnum):
    """How a claim ended. Compares equal to its name."""

    HOLDS = "holds"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    SKIPPED = "skipped"


def _member(kind: type[Named], value: str) -> Named:
    if value not in list(kind):
        raise unknown(kind.__name__.lower(), value, [each.value for each in kind])
    return kind(value)


@dataclass(frozen=True)
class Outcome:
    """What a check found. `steps` lists what was checked, in order."""

    verdict: Verdict
    evidence: Evidence | None = None
    detail: str = ""
    counterexample: Mapping[str, Any] | None = None
    steps: tuple[str, ...] = ()


def holds(evidence: str, detail: str = "") -> Outcome:
    """The claim holds, on this evidence. `detail` should say over what cases."""
    return Outcome(Verdict.HOLDS, _member(Evidence, evidence), detail)


def refuted(evidence: str, counterexample: Mapping[str, Any], detail: str = "") -> Outcome:
    """The claim is false at the named values."""
    return Outcome(Verdict.REFUTED, _member(Evidence, evidence), detail, dict(counterexample))


def undecided(reason: str) -> Outcome:
    """The check ran, but could not settle the claim."""
    return Outcome(Verdict.UNDECIDED, detail=reason)


def skipped(reason: str) -> Outcome:
    """The check cannot run here."""
    return Outcome(Verdict.SKIPPED, detail=reason)


def agrees(
    found: Mapping[str, Any], stated: Mapping[str, Any], *, within: float = 0, relative: float = 0
) -> Outcome:
    """Compare computed values with stated ones, name by name. The evidence is numerical.

    Floats may differ by `within` plus `relative` times the stated value; the rest must be equal.

    >>> agrees({"delta": 4.6692}, {"delta": 4.669}, within=1e-3).verdict.value
    'holds'
    """
    if not stated or set(stated) - set(found):
        raise InputError("agrees needs a computed value for each stated one, and at least one")
    shown = []
    for key, wanted in stated.items():
        value = found[key]
        if isinstance(value, float):
            same, value = (
                abs(value - wanted) <= within + relative * abs(wanted),
                float(f"{value:.10g}"),
            )
        else:
            same = value == wanted
        if not same:
            return refuted("numerical", {key: value, "stated": wanted})
        shown.append(f"{key} = {value}")
    return holds("numerical", "; ".join(shown))


@dataclass(frozen=True)
class Claim:
    """A statement, where it comes from, and a function without arguments that checks it.

    The check returns an `Outcome` or a bool, or uses `assert`, or is a Hypothesis test. Without an
    `Outcome` to say otherwise, passing counts as numerical evidence. A misprint is a claim that is
    `expected` to be refuted. A `slow` claim runs only when asked for. `figure` draws on the
    matplotlib Figure it is given, for the report.
    """

    id: str
    statement: str
    check: Callable[[], Any]
    source: str = ""
    expected: Verdict = Verdict.HOLDS
    slow: bool = False
    figure: Callable[[Any], Any] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id or not callable(self.check):
            raise InputError("a claim needs an id and a function that checks it")
        object.__setattr__(self, "expected", _member(Verdict, self.expected))


@overload
def claim(id: Callable[[], Any], /) -> Claim: ...
@overload
def claim(
    id: str | None = None,
    *,
    statement: str = "",
    source: str = "",
    expected: str = "holds",
    slow: bool = False,
    figure: Callable[[Any], Any] | None = None,
) -> Callable[[Callable[[], Any]], Claim]: ...
def claim(
    id: Any = None,
    *,
    statement: str = "",
    source: str = "",
    expected: str = "holds",
    slow: bool = False,
    figure: Callable[[Any], Any] | None = None,
) -> Any:
    """Make a function into a `Claim`. Its name and docstring are the default id and statement.

    >>> @claim("sum", source="Gauss")
    ... def triangle():
    ...     "The first hundred numbers sum to 5050."
    ...     return sum(range(101)) == 5050
    >>> triangle.statement
    'The first hundred numbers sum to 5050.'
    """

    def build(check: Callable[[], Any]) -> Claim:
        label = id if isinstance(id, str) else check.__name__
        text = statement or " ".join((inspect.getdoc(check) or "").split())
        return Claim(label, text, check, source, _member(Verdict, expected), slow, figure)

    return build(id) if callable(id) else build
