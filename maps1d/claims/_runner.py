"""Find claims and check them."""

import dis
import os
import runpy
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

from maps1d.claims._claim import Claim, Outcome, Verdict, claim, holds, refuted, skipped, undecided
from maps1d.claims._mutation import CheckError, Judge, Mutation, mutation
from maps1d.core._errors import InputError, quoted, unknown
from maps1d.core._threads import Progress


@dataclass(frozen=True)
class Result:
    """A claim with the outcome of its check, and of the mutation check if that was run."""

    claim: Claim
    outcome: Outcome
    seconds: float
    mutation: Mutation | None = None

    @property
    def as_expected(self) -> bool:
        """Whether the verdict is the expected one. A skipped claim is no surprise."""
        return self.outcome.verdict in (self.claim.expected, Verdict.SKIPPED)

    def __repr__(self) -> str:
        parts = [self.outcome.verdict, self.outcome.evidence, "UNEXPECTED" * (not self.as_expected)]
        if self.mutation and not self.mutation.passed:
            parts.append("WEAK")
        return f"Result({self.claim.id}: {', '.join(filter(None, parts))})"


def find(selector: str | os.PathLike[str] = "") -> list[Claim]:
    """The installed claims whose ids start with a prefix, or those of a Python file.

    A file is run, as `python` would run it. Its bare Hypothesis tests count as claims too.
    """
    text = os.fspath(selector)
    if text.lower().endswith(".py"):
        return _from_file(Path(text))
    offered = sorted(entry_points(group="maps1d.claims"), key=lambda entry: entry.name)
    likely = [e for e in offered if text.startswith(e.name) or e.name.startswith(text)]
    every = [each for entry in likely or offered for each in _collected(vars(entry.load()))]
    found = [each for each in every if each.id.startswith(text)]
    if not found:
        raise unknown(
            "claim prefix",
            text,
            [each.id for each in every] if likely else [e.name for e in offered],
        )
    return found


def _collected(namespace: Mapping[str, Any]) -> list[Claim]:
    found: dict[int, Claim] = {}
    for value in namespace.values():
        for each in value if isinstance(value, list | tuple) else [value]:
            if isinstance(each, Claim):
                found[id(each)] = each
            elif getattr(each, "is_hypothesis_test", False) is True:
                found[id(each)] = claim(each)
    ids = [each.id for each in found.values()]
    for label in ids:
        if ids.count(label) > 1:
            raise InputError(f"two claims have the id {quoted(label)}; give each its own")
    return list(found.values())


def _from_file(path: Path) -> list[Claim]:
    if not path.is_file():
        raise InputError(f"there is no file {quoted(path, 200)}; check the path")
    sys.path.insert(0, str(path.resolve().parent))
    try:
        namespace = runpy.run_path(str(path), run_name=path.stem)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} failed to load: {_describe(error)}") from error
    finally:
        sys.path.remove(str(path.resolve().parent))
    found = _collected(namespace)
    if not found:
        raise InputError(f"{path.name} has no claims; put @maps1d.claims.claim above each check")
    return found


def _describe(error: BaseException) -> str:
    """An error on one line, with the last place in the user's own code."""
    ours = (str(Path(__file__).parent.parent), sys.prefix, sys.base_prefix, "<")
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith(ours)
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return " ".join(f"{type(error).__name__}: {error}{place}".split())


def _judge(claim: Claim) -> Judge:
    """A claim's check as a function of what it is about, with its measurement made only once."""

    @cache
    def measured() -> tuple[object, ...]:
        try:
            return (claim.measure(),) if claim.measure else ()
        except Exception as error:  # Even a failed assertion says nothing about the claim.
            raise CheckError(f"the measurement failed with {_describe(error)}") from error

    return lambda values: _checked(claim.check, measured(), values)


def _checked(
    check: Callable[..., object],
    measured: tuple[object, ...],
    values: Mapping[str, object],
) -> Outcome:
    try:
        if getattr(check, "is_hypothesis_test", False):
            from maps1d.claims._properties import check_property

            return check_property(check, measured, values)
        result = check(*measured, **values)
    except AssertionError as error:
        return refuted("numerical", {}, _describe(error))
    except Exception as error:
        raise CheckError(f"the check failed with {_describe(error)}") from error
    if isinstance(result, Outcome):
        return result
    if (sympy := sys.modules.get("sympy")) and (result is sympy.true or result is sympy.false):
        result = bool(result)
    if result is None and not _asserts(check):
        raise CheckError("the check neither returned nor asserted anything")
    if result is None or isinstance(result, bool | np.bool_):
        return (
            holds("numerical")
            if result is None or result
            else refuted("numerical", {}, "the check returned False")
        )
    raise CheckError(f"the check returned {quoted(result)}; return True, False or an Outcome")


def _result(claim: Claim, slow: bool, mutate: bool) -> Result:
    began, judge = time.perf_counter(), _judge(claim)
    try:
        outcome = skipped("slow; add --all") if claim.slow and not slow else judge(claim.about)
    except CheckError as error:  # One broken check must not hide the others' verdicts.
        outcome = undecided(str(error))
    wanted = mutate and outcome.verdict != "skipped"
    found = mutation(claim, outcome, judge, time.perf_counter() - began) if wanted else None
    return Result(claim, outcome, time.perf_counter() - began, found)


def _asserts(check: Any) -> bool:
    """Whether a function has an `assert`, or calls something named like one."""
    code = getattr(check, "__code__", None)
    words = (
        [f"{op.opname} {op.argrepr}" for op in dis.get_instructions(code)] if code else ["assert"]
    )
    return "assert" in " ".join(words).lower()


def verify(
    claims: str | os.PathLike[str] | Claim | Iterable[Claim] = "",
    *,
    slow: bool = False,
    mutate: bool = False,
    progress: bool | None = None,
) -> list[Result]:
    """Check some claims, or those that `find` gives. Slow ones are skipped unless `slow` is set.

    With `mutate`, each check is also given wrong versions of what its claim is about, and
    `result.mutation` says whether it caught them all.
    """
    if isinstance(claims, str | os.PathLike):
        claims = find(claims)
    chosen = [claims] if isinstance(claims, Claim) else list(claims)
    results: list[Result] = []
    with Progress(len(chosen), "claims", progress) as bar:
        for each in chosen:
            results.append(_result(each, slow, mutate))
            bar.update(len(results))
    return results
