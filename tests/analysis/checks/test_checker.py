"""The checker passes true results, and refuses forged ones."""

from fractions import Fraction as F

import pytest
from flint import arb, fmpq

import maps1d as m
from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.affine._inequalities import Bound
from maps1d.analysis.checks._bifurcation import confirm_bifurcation
from maps1d.analysis.checks._cycle import Fate, confirm_cycle, fates
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.checks._periodic import turns_of
from maps1d.analysis.checks._rotation import confirm_share
from maps1d.analysis.checks._window import WindowCheck
from maps1d.analysis.partition._pieces import branch_guards
from maps1d.core._precision import working_precision
from maps1d.formulas._parser import parse

C = m.catalog


@pytest.fixture(autouse=True)
def precision():
    with working_precision(200):
        yield


@pytest.mark.parametrize(
    ("f", "start", "period"),
    [
        (C.tent(), fmpq(2, 5), 1),
        (C.tent(), fmpq(2, 5), 4),
        (C.tent(), fmpq(2, 5) + fmpq(1, 10**99), 2),
        (m.Map("x/2", domain=(1, 2)), fmpq(0), 1),
        (m.Map({"0 < x < 1": "x/2"}), fmpq(0), 1),
        (m.Map("x^2/x/2"), fmpq(0), 1),
        (m.Map("x/2 + 0*sqrt(x - 1)"), fmpq(0), 1),
        (m.Map({"x < 0": "x/2", "else": "1"}), fmpq(0), 1),
        (m.Map({"x < 0": "x/2", "else": "1"}), arb(0, 1e-30), 1),
        (C.logistic(), arb(0.7, 1e-9), 1),
        (C.logistic(), arb(0.75, 1e-30), 2),
        (m.Map("x + x^2 + 1e-80"), arb(0, 1e-30), 1),
    ],
)
def test_a_forged_cycle_is_refused(f, start, period):
    with pytest.raises(Unconfirmed):
        confirm_cycle(Given(f), start, period)


def test_a_true_cycle_is_enclosed():
    root = (5 - arb(5).sqrt()) / 8
    cycle = confirm_cycle(Given(C.logistic()), arb(float(root), 1e-15), 2)
    assert cycle.points[0].contains(root) and cycle.multiplier.contains(-4)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (m.Map("x/2"), {Fate.DRAWN_IN}),
        (m.Map("x - x^3"), {Fate.DRAWN_IN_SLOWLY}),
        (m.Map("-x + x^2"), {Fate.DRAWN_IN_SLOWLY}),
        (m.Map("x - x^2"), {Fate.DRAWN_IN_SLOWLY, Fate.NOT_DRAWN_IN}),
        (m.Map("x - x^2", domain=(0, 1)), {Fate.DRAWN_IN_SLOWLY}),
        (m.Map("3*x^2.5/(1 + x^2.5)"), {Fate.DRAWN_IN}),
        (m.Map("-1/2*x^2.5"), {Fate.THROWN_OFF}),
        (m.Map("sqrt(x)"), {Fate.UNKNOWN}),
        (m.Map("-x"), {Fate.NOT_DRAWN_IN}),
        (m.Map("max(0, 3*x)"), {Fate.DRAWN_IN, Fate.NOT_DRAWN_IN}),
        (m.Map("-x^2", domain=(0, 1)), {Fate.THROWN_OFF}),
        (m.Map("x/2 mod 1"), {Fate.DRAWN_IN, Fate.THROWN_OFF}),
        (C.arnold(omega=0, k="1/2"), {Fate.DRAWN_IN}),
    ],
)
def test_the_fates_of_the_sides_of_zero(f, expected):
    given = Given(f)
    assert fates(f, given, confirm_cycle(given, fmpq(0), 1)) == expected


@pytest.mark.parametrize("share", [0, F(1, 4), F(2, 7), F(1, 3), F(2, 5), F(1, 2), 1])
def test_only_the_true_rotation_number_passes(share):
    pair = Affine(fmpq(1, 2), fmpq(1, 5)), Affine(fmpq(1, 3), fmpq(-4, 5))
    if share == F(1, 3):
        assert confirm_share(*pair, True, share, share).evidence == "exact"
    else:
        with pytest.raises(Unconfirmed):
            confirm_share(*pair, True, F(share), F(share))


LOWER, UPPER, TINY = Bound(fmpq(1, 7), False), Bound(fmpq(3, 10), True), fmpq(1, 10**60)


@pytest.mark.parametrize("by_descent", [False, True])
@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        (LOWER._replace(included=True), UPPER),
        (LOWER, UPPER._replace(included=False)),
        (LOWER._replace(value=LOWER.value + TINY), UPPER),
        (LOWER, UPPER._replace(value=UPPER.value + TINY)),
        (LOWER, UPPER._replace(value=arb(0.3, 1e-30))),
        (LOWER, None),
    ],
)
def test_only_the_true_window_passes(by_descent, lower, upper):
    f = C.bimodal(l="1/2", r="1/3")
    cases = {
        k: (b.formula, branch_guards(b, "x")) for k, b in zip("LR", f._form.branches, strict=True)
    }
    check = WindowCheck(Given(f, "lam"), cases, [])
    check = check.of_rotation(F(1, 3), parse("0"), True) if by_descent else check.of_word("LLR")
    check.confirm(LOWER, UPPER)
    with pytest.raises(Unconfirmed):
        check.confirm(lower, upper)


def test_a_bifurcation_must_be_in_the_domain_and_of_least_period():
    x, r = (arb(2) / 3).mid(), arb(3)
    assert confirm_bifurcation(C.logistic(), "r", 1, -1, x, r)[1].contains(3)
    narrow = m.Map("r*x*(1 - x)", domain=(0, "0.6"), params={"r": 3})
    for f, period, multiplier in ((narrow, 1, -1), (C.logistic(), 3, -1), (C.logistic(), 1, 0)):
        with pytest.raises(Unconfirmed):
            confirm_bifurcation(f, "r", period, multiplier, x, r)


@pytest.mark.parametrize(
    ("lift", "turns"),
    [
        ("x + a + b*sin(2*pi*x)", 1),
        ("2*x + exp(cos(4*pi*(x - a)))", 2),
        ("x + sin(6.283185307179586*x)", None),
        ("x + x*sin(2*pi*x)", None),
        ("a*x", None),
    ],
)
def test_a_lift_is_periodic_only_by_proof(lift, turns):
    assert turns_of(parse(lift), "x", parse("1")) == turns
