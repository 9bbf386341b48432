"""Long searches, which run in arrays and kernels, against the searches that go one cycle at a time."""

import dataclasses
import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import maps1d as m
from maps1d import strategies as ms
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.checks._many_cycles import OrbitCheck
from maps1d.analysis.checks._rational_cycles import confirm_rational
from maps1d.analysis.cycles._affine_search import AffineMap
from maps1d.analysis.cycles._certified_search import compiled_cycles, searched
from maps1d.analysis.cycles._cycles import BUDGET
from maps1d.analysis.cycles.bulk._affine_table import tabulated
from maps1d.analysis.partition._pieces import pieces
from maps1d.core._precision import working_precision
from maps1d.formulas.intervals import _tape
from maps1d.io._store import save

C = m.catalog


def agree(f, period):
    quick = compiled_cycles(f, period, None, BUDGET, 10_000)
    slow = searched(f, period, None, BUDGET, None).result()
    assert [(c.word, c.stable) for c in quick] == [(c.word, c.stable) for c in slow]
    assert quick.complete == slow.complete
    for ours, theirs in zip(quick, slow, strict=True):
        assert ours.points == pytest.approx(theirs.points, rel=2.3e-16, abs=1e-40)
        assert ours.error <= 1.001 * theirs.error
        assert ours.multiplier == pytest.approx(theirs.multiplier, rel=2.3e-16, abs=1e-16)


@pytest.mark.parametrize(
    ("f", "period"),
    [
        (C.logistic(), 1), (C.logistic(), 8), (C.logistic(r="3.83"), 3), (C.logistic(r="3.83"), 9),
        (C.logistic(r=2), 1), (C.logistic(r="3.5"), 4), (m.Map("5*x*(1 - x)"), 6),
    ],
    ids=repr,
)  # fmt: skip
def test_kernels_find_what_arb_finds(f, period):
    agree(f, period)


@pytest.mark.slow
@pytest.mark.parametrize(
    "f",
    [
        C.sine(), C.lanford(), C.cubic(), C.logistic(r=3), C.arnold(omega=0, k=5),
        C.tent(s="(1 + sqrt(5))/2"), m.Map("x^2 - 2"), m.Map("x*exp(3.5*(1 - x))"),
        m.Map("1 - 2*abs(x)^0.7", domain=(-1, 1)), m.Map("min(4*x*(1 - x), 0.97)", domain=(0, 1)),
        m.Map({"x < 1/3": "3*x^2 + 2*x", "else": "sqrt(2)*(1 - x)"}),
        m.Map("4e-30*x*(1e30 - x)", domain=(0, 10**30)), m.Map("4*x*(1 - 1e200*x)"),
        m.Map("10^9 + 4*(x - 10^9)*(1 - x + 10^9)"), m.Map("x - 1/x"),
    ],
    ids=repr,
)  # fmt: skip
def test_kernels_find_what_arb_finds_on_awkward_maps(f):
    for period in (2, 3, 6):
        agree(f, period)


def test_points_are_the_nearest_floats_to_those_of_the_conjugacy():
    found = m.cycles(C.logistic(), period=16)
    with mpmath.workdps(50):
        for cycle in [*found[:20], *found[::100]]:
            turns = mpmath.asin(mpmath.sqrt(cycle.points[0])) / mpmath.pi
            n = 2**16 - (1 if cycle.multiplier > 0 else -1)
            angle = mpmath.pi * mpmath.nint(turns * n) / n
            assert cycle.points == tuple(float(mpmath.sin(2**k * angle) ** 2) for k in range(16))
            assert cycle.word == "".join("LR"[x > 0.5] for x in cycle.points)


def test_digits_are_left_to_arb():
    found = compiled_cycles(C.logistic(), 5, 40, BUDGET, 32)
    assert (len(found), found.complete) == (6, True)
    with mpmath.workdps(60):
        assert abs(found[0].points[0] - mpmath.sin(mpmath.pi / 33) ** 2) < 1e-40


def test_another_rounding_mode_leaves_all_to_arb(monkeypatch):
    monkeypatch.setattr(_tape, "rounds_to_nearest", lambda: False)
    found = compiled_cycles(C.logistic(), 5, None, BUDGET, 32)
    assert (len(found), found.complete, type(found._rows)) == (6, True, tuple)


def test_the_compiled_check_refuses_what_is_not_a_cycle():
    def confirms(f, *points):
        high = np.array([[float(x)] for x in points])
        low = np.array([[float(x - F(float(x)))] for x in points])
        with working_precision(128), np.errstate(all="ignore"):
            return OrbitCheck(Given(f))(high, low, np.empty((0, 3, 0))).confirmed[0]

    f = m.Map("7/2*x*(1 - x)", domain=(0, 1))
    assert confirms(f, F(3, 7), F(6, 7))
    assert not confirms(f, F(3, 7), F(6, 7) + F(1, 10**22))
    assert not confirms(m.Map("7/2*x*(1 - x)", domain=(0, "0.85")), F(3, 7), F(6, 7))
    assert not confirms(m.Map("7/2*x*(1 - x)", domain=(0, "6/7")), F(3, 7), F(6, 7))
    assert not confirms(m.Map("x*x + 1/4"), F(1, 2) + F(1, 10**20))  # Its multiplier is all but 1.


@settings(max_examples=30)
@given(ms.piecewise_linear_maps(max_branches=3) | ms.bimodal_maps(), st.integers(1, 6))
def test_a_table_has_the_cycles_of_its_words(f, period):
    with working_precision(128):
        affine = AffineMap.of(f, pieces(f))
        words = list(affine.words(period, BUDGET))
        table, rest = tabulated(affine, iter(words), period)
        solved = (affine.cycle(word, None, from_least=True) for word in words if word not in rest)
        wanted = sorted((c for c in solved if not isinstance(c, str)), key=lambda c: c.points[0])
    assert list(table) == wanted


@pytest.mark.parametrize(
    "f",
    [
        C.tent(), C.doubling(), C.tent(s="2 - 1/10^30"), m.Map("1 - 3*abs(x)"),
        m.Map("10^400 - 2*abs(x)"), m.Map("10^17 + 1 - 2*abs(x - 10^17)"),
        m.Map("if(x^2 < 1/4, 2*x, 2 - 2*x)", domain=(0, 1)),
    ],
    ids=lambda f: repr(f)[:40],
)  # fmt: skip
def test_many_exact_cycles_are_in_order_and_close_up(f):
    found = m.cycles(f, period=9)
    least = [cycle.points[0] for cycle in found]
    assert (len(found), least) == (56, sorted(set(least)))
    assert all(tuple(map(f, c.points)) == (*c.points[1:], c.points[0]) for c in found[::5])


@pytest.mark.parametrize(
    ("cut", "word", "row"),
    [
        (fmpq(1, 2), [0, 1], [2, 3, -4, 5, 1]),
        (fmpq(1, 2), [0, 1], [2, 4, 4, 5, 1]),
        (fmpq(1, 2), [1, 0], [4, 2, -4, 5, 1]),
        (fmpq(1, 2), [1, 1], [2, 2, 4, 3, 1]),
        (fmpq(1, 2), [0, 1], [-2, -4, -4, -5, 1]),
        (fmpq(3, 5), [0, 1], [2, 4, -4, 5, 1]),
    ],
)
def test_the_exact_check_refuses_what_is_not_a_cycle(cut, word, row):
    def confirm(cut, word, row):
        spans = [(fmpq(0), cut), (cut, fmpq(1))]
        confirm_rational(Given(C.tent()), spans, 1, np.array([word]), np.array([row]))

    confirm(fmpq(1, 2), [0, 1], [2, 4, -4, 5, 1])
    with pytest.raises(Unconfirmed):
        confirm(cut, word, row)


def test_a_compact_list_behaves_as_a_tuple(tmp_path):
    f = m.Map("3*x mod 1")
    g = m.Map({"x <= 1/13": "3*x", "1/13 < x <= 1/2": "3*x", "x > 1/2": "3 - 3*x"})
    for found in (m.cycles(f, period=6), m.cycles(g, period=6), m.cycles(C.logistic(), period=13)):
        listed = tuple(found)
        assert [found[k] for k in range(-len(found), 0)] == list(listed)
        assert found[3:40:7] == listed[3:40:7]
        assert [c.points[0] for c in listed] == sorted(c.points[0] for c in listed)
        with pytest.raises(IndexError):
            found[len(found)]
        save(found, tmp_path / "cycles.npz")
        plain = m.Cycles(listed, found.period)
        assert pickle.loads(pickle.dumps(found)) == m.load(tmp_path / "cycles.npz") == plain
        assert (found.found, hash(found), repr(found)) == (listed, hash(plain), repr(plain))
        assert dataclasses.replace(found, note="a").found == listed


@pytest.mark.parametrize(
    ("f", "options"),
    [
        (C.logistic(), {"period": 27}),
        (C.tent(), {"period": 27}),
        (C.logistic(), {"period": 23, "digits": 20}),
        (m.Map("10^20 + 4*(x - 10^20)*(1 - x + 10^20)"), {"period": 24}),
    ],
)
def test_the_budget_is_as_documented(f, options):
    with pytest.raises(m.LimitError, match="too large"):
        m.cycles(f, **options)
