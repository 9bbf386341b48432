"""Check a Hypothesis test as a claim: seeded, with the shrunk counterexample kept."""

import contextlib
import functools
import inspect
import numbers
from collections.abc import Mapping
from typing import Any

import hypothesis
from hypothesis.errors import HypothesisException, InvalidArgument, UnsatisfiedAssumption

from maps1d.claims._claim import Outcome, holds, refuted, undecided
from maps1d.maps._map import Map

_SETTINGS = hypothesis.settings(
    max_examples=200,
    deadline=None,
    database=None,
    report_multiple_bugs=False,
    suppress_health_check=list(hypothesis.HealthCheck),
    phases=[phase for phase in hypothesis.Phase if phase != hypothesis.Phase.explain],
)


def check_property(test: Any, measured: tuple[object, ...], about: Mapping[str, object]) -> Outcome:
    """Run a test made by `@given`. Its own `@settings` and `@seed`, if it has any, are kept."""
    inner = test.hypothesis.inner_test
    passed, failure = 0, None

    @functools.wraps(inner)
    def watched(*args: Any, **values: Any) -> None:
        nonlocal passed, failure
        try:
            result = inner(*args, **values)
            if result is not None and not result:
                raise AssertionError("the property is false")
        except UnsatisfiedAssumption:
            raise
        except AssertionError as error:
            failure = values, str(error)  # Hypothesis replays the smallest failure last.
            raise
        passed += 1

    with contextlib.suppress(InvalidArgument):
        _SETTINGS(test)
    if getattr(test, "_hypothesis_internal_use_seed", None) is None:
        hypothesis.seed(0)(test)
    test.hypothesis.inner_test = watched
    try:
        test(*measured, **about)
    except HypothesisException as error:
        return undecided(f"Hypothesis gave up: {error}")
    except (AssertionError, ExceptionGroup):
        if failure is None:
            raise
        given = list(inspect.signature(test).parameters)
        values, message = {k: v for k, v in failure[0].items() if k not in given}, failure[1]
        return refuted(
            "exact" if _is_exact(list(values.values())) else "numerical", values, message
        )
    finally:
        test.hypothesis.inner_test = inner
    return holds("numerical", f"no counterexample in {passed} random cases")


def _is_exact(value: Any) -> bool:
    if isinstance(value, Map):
        return _is_exact(list(value.params.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_exact, value))
    return isinstance(value, numbers.Rational | str)
