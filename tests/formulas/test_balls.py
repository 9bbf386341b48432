"""The balls of two floats, and the tapes that run them, against Arb."""

import math
import random

import numpy as np
import pytest
from flint import arb, ctx

from maps1d.formulas._arithmetic import REALS, STRICT
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, name, postorder
from maps1d.formulas._functions import SMOOTH
from maps1d.formulas.intervals import _balls
from maps1d.formulas.intervals._series import in_series
from maps1d.formulas.intervals._source import TEMPLATES, as_ball
from maps1d.formulas.intervals._tape import Tape

X, Y = name("x"), name("y")
FORMULAS = {op: Formula(op, (X,)) for op in (*SMOOTH, "neg", "abs", "floor")}
FORMULAS |= {
    op: Formula(op, (X, Y)) for op in ("add", "sub", "mul", "div", "pow", "mod", "min", "max")
}
FORMULAS |= {op: Formula(op, (X, Y, X * Y, X**-3)) for op in ("iflt", "ifle")}
FORMULAS["constant base"] = Formula("pow", (Formula("pi"), X))


def some_ball(rng):
    size = rng.choice([3, 3, 1, 1, 40, 10 ** rng.uniform(-30, 30), 10 ** rng.uniform(-320, 308)])
    high = (
        rng.choice([0.0, 1.0, -1.0, 0.5, math.pi])
        if rng.random() < 0.1
        else rng.uniform(-1, 1) * size
    )
    low = math.ulp(high) * rng.uniform(-0.25, 0.25) * (rng.random() < 0.8)
    return high, low, abs(high) * rng.choice([0, 0, 2.0**-79, 1e-9, 0.01, 0.9, 2])


def uncompiled(formula):
    nodes = postorder([in_series(formula)])
    fixed = {n: as_ball(arb(evaluator(n, (), REALS)())) for n in nodes if not n.names}

    def run(x, y):
        values = {X: x, Y: y, **fixed}
        for node in (n for n in nodes if n not in values):
            values[node] = getattr(_balls, f"b_{node.op}")(*(values[arg] for arg in node.args))
        return values[nodes[-1]]

    return run


def check(formula, pairs, results):
    exact, errors = evaluator(formula, "xy", STRICT), []
    for (x, y), (high, low, radius) in zip(pairs, results, strict=True):
        if math.isfinite(high + low + radius):
            for u, v in ((-1, -1), (1, -1), (1, 1), (-1, 1)):
                value = exact(arb(x[0]) + x[1] + u * x[2], arb(y[0]) + y[1] + v * y[2])
                assert abs(value - high - low) <= radius, (x, y)
            errors += [radius / max(abs(high), 1)] * (x[2] == y[2] == 0)
    assert np.median(errors) < 2.0**-92


@pytest.mark.parametrize("key", FORMULAS)
def test_a_ball_holds_the_values_and_is_narrow(key):
    rng = random.Random(key)
    pairs = [(some_ball(rng), some_ball(rng)) for _ in range(80)]
    with ctx.workprec(2300):
        run = uncompiled(FORMULAS[key])
        check(FORMULAS[key], pairs, [run(*pair) for pair in pairs])


@pytest.mark.parametrize(
    "key", ["abs", "floor", "mod", "min", "max", "iflt", "ifle", "sqrt", "log"]
)
def test_a_ball_across_a_switch_or_an_edge_holds_nothing(key):
    x, y = (0.0, 0.0, 1e-30), (1.0 * (key == "mod"), 0.0, 0.0)
    with ctx.workprec(200):
        assert math.isnan(sum(uncompiled(FORMULAS[key])(x, y)))


@pytest.mark.slow
def test_compiled_tapes_hold_the_values():
    rng = random.Random(1)
    pairs = [(some_ball(rng), some_ball(rng)) for _ in range(1000)]
    given = np.array(pairs).transpose(1, 2, 0)
    with ctx.workprec(2300):
        results = Tape([list(FORMULAS.values())], "xy", balls=True)(given)
        for formula, result in zip(FORMULAS.values(), results, strict=True):
            check(formula, pairs, result.T.tolist())
    ends = np.sort(np.random.default_rng(0).uniform(-2, 2, (2, 2, 300)), axis=1)
    (found,) = Tape([[X / Y - Y**2]], "xy")(ends)
    plain = TEMPLATES[0]
    wanted = [plain.i_sub(plain.i_div(x, y), plain.i_square(y)) for x, y in ends.transpose(2, 0, 1)]
    np.testing.assert_array_equal(found.T, wanted)
