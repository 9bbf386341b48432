"""FLINT and mpmath each keep one precision for all threads."""

import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest

import maps1d as m

LOGISTIC = m.catalog.logistic(r="3.9")


@pytest.fixture
def threads():
    """Threads that are switched as often as can be."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(4) as executor:
        yield executor
    sys.setswitchinterval(usual)


def test_orbits_in_threads_have_their_digits(threads):
    before = flint.ctx.prec
    found = m.sweep(m.orbit, LOGISTIC, {"digits": [10, 300] * 20}, "0.1", 100, executor=threads)
    alone = [m.orbit(LOGISTIC, "0.1", 100, digits=digits)[-1] for digits in (10, 300)]
    assert [orbit[-1] for orbit in found.values] == alone * 20
    assert flint.ctx.prec == before


def test_other_analyses_in_threads_are_as_they_are_alone(threads):
    cascade = m.doublings(LOGISTIC, "r", between=(2.9, 3.57), count=6, digits=50)
    irrational = m.catalog.bimodal(l="1/sqrt(2)")
    calls = [
        lambda: m.cycles(LOGISTIC, period=4, digits=80),
        lambda: m.cycles(LOGISTIC, period=4),
        lambda: m.window(irrational, "lam", word="LLR", digits=200),
        lambda: m.entropy(LOGISTIC),
        lambda: (cascade.ratios, cascade.delta),
    ]
    before = flint.ctx.prec, mpmath.mp.prec
    assert list(threads.map(lambda call: call(), calls * 6)) == [call() for call in calls] * 6
    assert (flint.ctx.prec, mpmath.mp.prec) == before


def test_the_callers_precision_is_neither_used_nor_changed():
    wanted = m.cycles(LOGISTIC, period=3), m.attractors(LOGISTIC), m.kneading(LOGISTIC)
    with flint.ctx.workprec(5), mpmath.workprec(7):
        assert (
            m.cycles(LOGISTIC, period=3),
            m.attractors(LOGISTIC),
            m.kneading(LOGISTIC),
        ) == wanted
        with pytest.raises(m.LimitError):
            m.cycles(LOGISTIC, period=60)
        assert (flint.ctx.prec, mpmath.mp.prec) == (5, 7)
