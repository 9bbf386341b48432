"""The mutation check: whether a claim would fail if what it is about were wrong."""

import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from maps1d.claims._claim import Claim, Outcome, Verdict
from maps1d.claims._deadline import Overdue, before
from maps1d.claims._mutants import mutants, watched
from maps1d.claims._results import Watched
from maps1d.core._errors import InputError

MOST = 2000
_PATIENCE, _LEAST_SECONDS = 20, 120.0
"""A mutant may take this many times as long as the claim did, and at least these seconds."""


class CheckError(Exception):
    """A check raised an error, or returned something that is no verdict."""


Judge = Callable[[Mapping[str, object]], Outcome]


@dataclass(frozen=True)
class Mutant:
    """One wrong version of what a claim is about, and what the check made of it.

    `detail` is the error of a mutant that crashed, or the reason for one that is excused.
    """

    label: str
    fate: Literal["caught", "survived", "crashed", "excused"]
    detail: str = ""


@dataclass(frozen=True)
class Mutation:
    """What the mutation check found. `problems` says why the claim did not pass, if it did not."""

    mutants: tuple[Mutant, ...] = ()
    problems: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether the check tells what the claim names from every wrong version of it."""
        return not self.problems

    def __str__(self) -> str:
        fates = [each.fate for each in self.mutants]
        excused = f", {fates.count('excused')} excused" * ("excused" in fates)
        return f"{fates.count('caught')} of {len(fates)} caught{excused}" if fates else "none"


def mutation(claim: Claim, outcome: Outcome, judge: Judge, seconds: float) -> Mutation:
    """Try each mutant of a claim whose own check gave `outcome`, after `seconds`."""
    right = {**claim.about, **claim.corrected}
    functions: list[Watched] = []
    began = time.perf_counter()
    try:
        _require_a_start(claim, outcome, judge)
        seconds = max(seconds, time.perf_counter() - began)  # The corrected check may be slower.
        judge = _limited(judge, max(_PATIENCE * seconds, _LEAST_SECONDS))
        noted = {name: watched(value, functions) for name, value in right.items()}
        if functions:  # One run shows what they return.
            _tried(claim, "", judge, noted)
        wrong = {name: list(islice(mutants(noted[name], name), MOST + 1)) for name in right}
        if sum(map(len, wrong.values())) > MOST:
            raise InputError(f"it has over {MOST} mutants; split the claim")
    except InputError as error:
        return Mutation(problems=(str(error),))
    except (ArithmeticError, TypeError, ValueError) as error:  # sympy refused to build one.
        return Mutation(problems=(f"its mutants could not be made: {error}",))
    tried: list[Mutant] = []
    problems: list[str] = []
    for name, versions in wrong.items():
        own = [_tried(claim, label, judge, right | {name: each}) for label, each in versions]
        fates = {each.fate for each in own}
        tried += own
        if fates - {"excused"} == {"survived"}:
            problems.append(f"the check ignores {name}, or is too loose: no mutant of it is caught")
            continue
        problems += [
            f"{each.fate}: {each.label}{each.detail and f' ({each.detail})'}"
            for each in own
            if each.fate in ("survived", "crashed")
        ]
        if fates <= {"excused"} and list(claim.corrected) != [name]:
            problems.append(f"no mutant of {name} was tried")
    problems += [
        f"the excuse for {key!r} fits no mutant"
        for key in claim.excused
        if not any(_fits(key, each.label) for each in tried)
    ]
    if _tried(claim, "", judge, right).fate != "survived":
        problems.append("the check does not hold a second time, so its catches mean nothing")
    return Mutation(tuple(tried), tuple(problems))


def _limited(judge: Judge, seconds: float) -> Judge:
    def limited(values: Mapping[str, object]) -> Outcome:
        try:
            return before(seconds, lambda: judge(values))
        except Overdue:
            raise CheckError(f"it was stopped after {seconds:.3g} s; bound its loops") from None

    return limited


def _require_a_start(claim: Claim, outcome: Outcome, judge: Judge) -> None:
    """Mutants start from a version that holds: those of a false formula would only stay false."""
    if not claim.about:
        raise InputError("it names nothing; give its formulas or constants as about={...}")
    if outcome.verdict != claim.expected:
        raise InputError("its verdict is not the expected one, so no mutant was tried")
    if claim.expected == Verdict.HOLDS:
        return
    if not claim.corrected:
        raise InputError("nothing shows that its check can hold; give corrected={...}")
    corrected = _tried(claim, "", judge, {**claim.about, **claim.corrected})
    if corrected.fate != "survived":
        raise InputError(f"it does not hold when corrected either. {corrected.detail}".strip())


def _fits(key: str, label: str) -> bool:
    return bool(label) and (label == key or label.startswith((f"{key}:", f"{key}[", f"{key} ")))


def _tried(claim: Claim, label: str, judge: Judge, values: Mapping[str, object]) -> Mutant:
    for key, reason in claim.excused.items():
        if _fits(key, label):
            return Mutant(label, "excused", reason)
    try:
        with warnings.catch_warnings():  # A wrong formula may well overflow or leave its domain.
            warnings.simplefilter("ignore")
            outcome = judge(values)
    except CheckError as error:
        return Mutant(label, "crashed", str(error))
    if outcome.verdict == Verdict.SKIPPED:
        return Mutant(label, "crashed", f"the check was skipped: {outcome.detail}")
    return Mutant(label, "survived" if outcome.verdict == Verdict.HOLDS else "caught")
