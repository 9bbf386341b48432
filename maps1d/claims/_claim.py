"""Claims, and the outcomes of checking them."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeVar, overload

from maps1d.core._errors import InputError, quoted, unknown
from maps1d.core._evidence import Evidence

Named = TypeVar("Named", bound=StrEnum)


class Verdict(StrEnum):
    """How a claim ended. Compares equal to its name."""

    HOLDS = "holds"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    SKIPPED = "skipped"


class Erratum(StrEnum):
    """Why a printed statement fails. Compares equal to its name."""

    MISPRINT = "misprint"
    """The paper is wrong."""
    SCAN = "scan"
    """The scanned text is wrong, and there is reason to think that the paper is not."""
    ASYMPTOTIC = "asymptotic"
    """The statement is about a limit, and fails at values that are not near enough to it."""

    @property
    def meaning(self) -> str:
        """The kind, in a few words."""
        return {
            "misprint": "misprint",
            "scan": "likely scanning error",
            "asymptotic": "asymptotic statement outside its range",
        }[self]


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


def _number(key: str, stated: object) -> Any:
    if not isinstance(stated, str):
        return stated
    try:
        return Fraction(stated)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{key} is a number, but is stated as {quoted(stated)}") from None


def agrees(
    found: Mapping[str, Any], stated: Mapping[str, Any], *, within: float = 0, relative: float = 0
) -> Outcome:
    """Compare computed values with stated ones, name by name. The evidence is numerical.

    Floats may differ by `within` plus `relative` times the stated value; the rest must be equal.
    A number may be stated as a decimal in a string.

    >>> agrees({"delta": 4.6692}, {"delta": 4.669}, within=1e-3).verdict.value
    'holds'
    """
    if not stated or set(stated) - set(found):
        raise InputError("agrees needs a computed value for each stated one, and at least one")
    shown = []
    for key, wanted in stated.items():
        value = found[key]
        target = _number(key, wanted) if isinstance(value, numbers.Real) else wanted
        if isinstance(value, float):
            same, value = (
                abs(value - target) <= within + relative * abs(target),
                float(f"{value:.10g}"),
            )
        else:
            same = value == target
        if not same:
            return refuted("numerical", {key: value, "stated": wanted})
        shown.append(f"{key} = {value}")
    return holds("numerical", "; ".join(shown))


@dataclass(frozen=True)
class Claim:
    """A statement, where it comes from, and a function that checks it.

    The check returns an `Outcome` or a bool, or uses `assert`, or is a Hypothesis test. Without an
    `Outcome` to say otherwise, passing counts as numerical evidence.

    Attributes:
        slow: Whether it runs only when asked for.
        figure: Draws on the matplotlib Figure that it is given, for the report.
        about: The formulas and constants that the statement asserts. The check takes each as a
            keyword argument, and the mutation check passes it wrong ones.
        measure: Computes what the check needs apart from those, once for all mutants. The check
            takes the result as its first argument.
        erratum: "misprint", "scan" or "asymptotic". The claim is then `expected` to be refuted.
        corrected: For a claim expected to be refuted, the entries of `about` that make it hold.
        excused: Mutants that the check need not catch, by label or its first words, with the reason.
    """

    id: str
    statement: str
    check: Callable[..., Any]
    source: str = ""
    expected: Verdict = Verdict.HOLDS
    slow: bool = False
    figure: Callable[[Any], Any] | None = None
    about: Mapping[str, object] = field(default_factory=dict, hash=False)
    measure: Callable[[], object] | None = None
    erratum: str | None = None
    corrected: Mapping[str, object] = field(default_factory=dict, hash=False)
    excused: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id or not callable(self.check):
            raise InputError("a claim needs an id and a function that checks it")
        object.__setattr__(self, "expected", _member(Verdict, self.expected))
        if self.erratum is not None:
            object.__setattr__(self, "erratum", _member(Erratum, self.erratum))
            object.__setattr__(self, "expected", Verdict.REFUTED)
        if fault := self._fault():
            raise InputError(f"claim {quoted(self.id)}: {fault}")

    def _fault(self) -> str:
        for name in ("about", "corrected", "excused"):
            given = getattr(self, name)
            if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
                return f"{name} must be a dict with names as its keys"
        if self.corrected and self.expected == Verdict.HOLDS:
            return "only a claim that is expected to be refuted can be corrected"
        if extra := sorted(set(self.corrected) - set(self.about)):
            return f"corrected has {quoted(extra[0])}, which is not in about"
        if not all(isinstance(each, str) and each.strip() for each in self.excused.values()):
            return "give a reason for each excused mutant"
        if self.measure is not None and not callable(self.measure):
            return "measure must be a function without arguments, not its result"
        if self.about or self.measure:
            measured = ["the measurement"] * (self.measure is not None)
            try:
                inspect.signature(self.check).bind(*measured, **self.about)
            except TypeError as error:
                return f"its check must take {', '.join([*measured, *self.about])} ({error})"
        return ""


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
    about: Mapping[str, object] | None = None,
    measure: Callable[[], object] | None = None,
    erratum: str | None = None,
    corrected: Mapping[str, object] | None = None,
    excused: Mapping[str, str] | None = None,
) -> Callable[[Callable[..., Any]], Claim]: ...
def claim(
    id: Any = None,
    *,
    statement: str = "",
    source: str = "",
    expected: str = "holds",
    slow: bool = False,
    figure: Callable[[Any], Any] | None = None,
    about: Mapping[str, object] | None = None,
    measure: Callable[[], object] | None = None,
    erratum: str | None = None,
    corrected: Mapping[str, object] | None = None,
    excused: Mapping[str, str] | None = None,
) -> Any:
    """Make a function into a `Claim`. Its name and docstring are the default id and statement.

    >>> @claim("sum", source="Gauss", about={"total": 5050})
    ... def triangle(total):
    ...     "The first hundred numbers sum to 5050."
    ...     return sum(range(101)) == total
    >>> triangle.statement
    'The first hundred numbers sum to 5050.'
    """

    def build(check: Callable[..., Any]) -> Claim:
        return Claim(
            id if isinstance(id, str) else check.__name__,
            statement or " ".join((inspect.getdoc(check) or "").split()),
            check,
            source,
            _member(Verdict, expected),
            slow,
            figure,
            {} if about is None else about,
            measure,
            erratum,
            {} if corrected is None else corrected,
            {} if excused is None else excused,
        )

    return build(id) if callable(id) else build
