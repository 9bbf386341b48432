"""Every operation on intervals, against Arb."""

import ctypes
import math
import platform
import random
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from flint import arb, ctx

from maps1d.formulas._arithmetic import STRICT
from maps1d.formulas._formula import PI, Formula, apply, name
from maps1d.formulas._functions import SMOOTH
from maps1d.formulas._jit import assemble, kernel
from maps1d.formulas.intervals import _elementary
from maps1d.formulas.intervals._balls import rounds_to_nearest
from maps1d.formulas.intervals._operations import UNKNOWN, is_known
from maps1d.formulas.intervals._source import TEMPLATES, can_enclose, enclose, interval_source

OPERATIONS = assemble(TEMPLATES, "", {})
EXACT = STRICT.functions | {
    "neg": lambda x: -x,
    "square": lambda x: x * x,
    "add": lambda x, y: x + y,
    "sub": lambda x, y: x - y,
    "mul": lambda x, y: x * y,
    "mod": lambda x, y: x - y * (x / y).floor(),
    "atan2": lambda y, x: arb.nan() if x == y == 0 else arb.atan2(y, x),
}
BINARY = ("add", "sub", "mul", "div", "pow", "mod", "min", "max", "atan2")
ARITY = (
    dict.fromkeys((*SMOOTH, "neg", "abs", "floor", "square"), 1)
    | dict.fromkeys(BINARY, 2)
    | {"iflt": 4, "ifle": 4}
)
EDGES = [0.0, 5e-324, 2.0**-1022, 1e-160, 2.0**-480, 1e-17, 0.415, 0.5, 0.7071, 1.0, 2.0, 2.4, 3.0]
EDGES += [6.0, 333.0, 709.0, 745.0, 1e6, 2.0**53, 1e154, 9e307, math.log(2) / 2]
EDGES += [k * math.pi / 4 for k in (1, 2, 3, 4, 6, 8, 58, 1_273_238)]


def some_float(rng):
    kind = rng.random()
    if kind < 0.3:
        size = rng.choice(EDGES)
        size = rng.choice([size, size, math.nextafter(size, 0), math.nextafter(size, math.inf)])
    else:
        size = (
            rng.uniform(0, 4)
            if kind < 0.7
            else 10 ** rng.uniform(*rng.choice([(-9, 7), (-320, 307)]))
        )
    return rng.choice([size, -size])


def some_interval(rng):
    x = some_float(rng)
    y = rng.choice([x, x, some_float(rng), x * (1 - 10 ** rng.uniform(-16, 0)), x + rng.random()])
    return min(x, y), max(x, y)


def points_of(x, rng):
    turn = round(x[0] / math.pi * 2 + rng.randrange(4)) * (math.pi / 2)
    inner = [0.0, turn, x[0] / 2 + x[1] / 2]
    return [*x, *(point for point in inner if x[0] < point < x[1])]


def check_against_arb(op, cases):
    rng, known = random.Random(op), 0
    with ctx.workprec(2200 if op in ("mod", "add", "sub") else 200):
        for _ in range(cases):
            args = [some_interval(rng) for _ in range(ARITY[op])]
            lo, hi = OPERATIONS[f"i_{op}"](*args)
            if math.isnan(lo) and math.isnan(hi):
                continue
            known += 1
            assert -math.inf < lo <= hi < math.inf, args
            for _ in range(4):
                at = [rng.choice(points_of(x, rng)) for x in args]
                value = EXACT[op](*map(arb, at))
                assert value.is_finite() and not (value < lo or value > hi), (args, at)
    assert known > cases / 8


@pytest.mark.parametrize("op", ARITY)
def test_an_operation_encloses_its_values(op):
    check_against_arb(op, 200)


@pytest.mark.slow
def test_operations_enclose_many_more_values():
    for op in ARITY:
        check_against_arb(op, 2500)


@pytest.mark.parametrize("op", [op for op in SMOOTH if ARITY[op] == 1])
def test_a_function_of_a_point_is_tight(op):
    rng = random.Random(op)
    for _ in range(50):
        x = rng.random() * rng.choice(
            [1e-9, 1, 1 if op in ("asin", "acos") else 15 if op == "erfc" else 30]
        )
        lo, hi = OPERATIONS[f"i_{op}"]((x, x))
        assert hi - lo <= (3000 if op.startswith("erf") else 100) * 2.0**-52 * abs(hi)


@pytest.mark.parametrize("op", ARITY)
def test_unknown_is_never_lost(op):
    for place in range(min(ARITY[op], 2)):
        for other in ((0.0, 0.0), (0.5, 2.0), (-2.0, -1.0), (-1.0, 1.0), (2.0, 2.0)):
            args = [UNKNOWN if i == place else other for i in range(ARITY[op])]
            assert all(map(math.isnan, OPERATIONS[f"i_{op}"](*args)))


@pytest.mark.parametrize(
    ("op", "args"),
    [
        ("div", [(1.0, 1.0), (0.0, 1.0)]),
        ("mod", [(1.0, 1.0), (-1.0, 1.0)]),
        ("sqrt", [(-5e-324, 1.0)]),
        ("log", [(0.0, 1.0)]),
        ("tan", [(1.5, 1.6)]),
        ("tan", [(0.1, 6.4)]),
        ("asin", [(0.0, 1.0000000000000002)]),
        ("acos", [(-1.0000000000000002, 0.0)]),
        ("pow", [(-1.0, 1.0), (0.5, 0.5)]),
        ("pow", [(-2.0, -1.0), (1.0, 2.0)]),
        ("pow", [(0.0, 1.0), (-1.0, -1.0)]),
        ("atan2", [(0.0, 1.0), (-1.0, 0.0)]),
        ("mul", [(1.0, 1e200), (1.0, 1e200)]),
    ],
)
def test_partly_undefined_is_unknown(op, args):
    assert not is_known(OPERATIONS[f"i_{op}"](*args))


def test_constants_and_series_meet_the_terms_of_the_proof():
    e = _elementary
    with ctx.workprec(300):
        rests = [
            (e.PI, arb.pi()),
            (e._LOG_2_REST, arb(2).log() - e._LOG_2),
            (e._TURN_REST, arb.pi() / 2 - e._TURN - e._TURN_NEXT),
        ]
        assert all(lo < value < hi for (lo, hi), value in rests)
    assert all(Fraction(x).numerator < 2**33 for x in (e._LOG_2, e._TURN, e._TURN_NEXT))
    ranges = {e._EXP: 0.35, e._SIN: 0.79**2, e._COS: 0.79**2, e._ATAN: 0.42**2, e._ATANH: 0.18**2}
    for series, z in ranges.items():
        terms = [abs(c) * z**k for k, c in enumerate(series[::-1])]
        assert all(terms[k + 1] <= terms[k] / 4 for k in range(len(terms) - 1))
        assert terms[-1] * z * 4 / 3 < terms[0] * 2.0**-53


def test_exact_values_are_enclosed_by_neighbouring_floats():
    assert enclose(Fraction(1, 4)) == enclose(arb(0.25)) == (0.25, 0.25)
    assert enclose(Fraction(1, 10)) == (0.09999999999999999, 0.1)
    assert enclose(Fraction(1, 10**400)) == (0.0, 5e-324)
    assert not is_known(enclose(10**400)) and not is_known(enclose(arb.nan()))
    with ctx.workprec(200):
        assert enclose(arb.pi()) == _elementary.PI


def test_an_untraced_function_cannot_be_enclosed():
    x = name("x")
    assert can_enclose([apply("erf", PI * x)])
    assert not can_enclose([x, Formula("call", (x,), abs)])


@pytest.mark.slow
def test_compiled_operations_agree_with_plain_ones_to_the_bit():
    names = [name(key) for key in "abcd"]
    formulas = [Formula(op, tuple(names[:n])) for op, n in ARITY.items() if op != "square"]
    formulas += [PI * names[0] ** 2 - Fraction(1, 3), names[0] ** -3]
    source = interval_source("every", formulas, "abcd") + (
        "def run(x, out):\n"
        "    for i in range(len(x)):\n"
        "        y = every((x[i, 0], x[i, 1]), (x[i, 2], x[i, 3]), (x[i, 4], x[i, 5]), (x[i, 6], x[i, 7]))\n"
        "        for k in range(len(y)):\n"
        "            out[i, k, 0], out[i, k, 1] = y[k]\n"
    )
    rng = random.Random(0)
    rows = [
        [UNKNOWN if rng.random() < 0.05 else some_interval(rng) for _ in names] for _ in range(2000)
    ]
    out = np.empty((len(rows), len(formulas), 2))
    kernel(TEMPLATES, source, "run")(np.array(rows).reshape(-1, 8), out)
    plain = assemble(TEMPLATES, source, {})["every"]
    np.testing.assert_array_equal(out, [plain(*row) for row in rows])


@pytest.mark.slow
@pytest.mark.skipif(
    platform.machine() != "x86_64" or sys.platform != "linux", reason="uses glibc's codes"
)
@pytest.mark.parametrize("mode", [0x400, 0x800, 0xC00], ids=["down", "up", "to zero"])
def test_enclosures_hold_in_every_rounding_mode(mode, monkeypatch):
    set_mode = ctypes.CDLL("libm.so.6").fesetround

    def rounded(function, *args):
        set_mode(mode)
        try:
            return function(*args)
        finally:
            set_mode(0)

    assert rounds_to_nearest() and not rounded(rounds_to_nearest)
    operations = dict(OPERATIONS)
    for op in ARITY:
        operations[f"i_{op}"] = partial(rounded, OPERATIONS[f"i_{op}"])
    monkeypatch.setitem(globals(), "OPERATIONS", operations)
    for op in ARITY:
        check_against_arb(op, 600)
