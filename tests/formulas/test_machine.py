import ctypes
import itertools

import numpy as np
import pytest

from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import apply, name
from maps1d.formulas._functions import SMOOTH
from maps1d.formulas._machine import Routine

T, X, K = map(name, "txk")
VALUES = [0.0, 0.3, -0.3, 1.0, -2.5, 7.0, 800.0, 1e-200, -1e200, np.inf, -np.inf, np.nan]


def called(routine, count, t, x, c):
    out, y, c = np.zeros(count), np.array([x]), np.array(c)
    routine.call(out.ctypes.data, t, y.ctypes.data, c.ctypes.data_as(ctypes.c_void_p), None)
    return out


def test_every_operation_gives_what_the_interpreter_gives():
    formulas = [
        *(apply(op, X) for op in (*SMOOTH, "abs", "floor", "neg")),
        *(apply(op, X, K) for op in ("add", "sub", "mul", "div", "pow", "mod", "min", "max")),
        *(apply(op, X, K, T, 5) for op in ("iflt", "ifle")),
        *(X**n for n in (2, 3, 13, -1, -4, 0.5)),
    ]
    routine = Routine(formulas, range(len(formulas)), "txk", 1)
    expected = evaluator(formulas, "txk", FLOATS)
    for x, k in itertools.product(VALUES, repeat=2):
        found = called(routine, len(formulas), 2.0, x, [0, np.inf, k])
        np.testing.assert_allclose(found, expected(2.0, x, k), rtol=1e-15, err_msg=f"{x}, {k}")


@pytest.mark.parametrize(("t", "seen"), [(1.0, 1.5), (9.0, 3.0)])
def test_time_has_an_origin_and_an_end_and_values_go_to_their_places(t, seen):
    routine = Routine([T, X * K], [2, 0], "txk", 1)
    assert called(routine, 3, t, 5.0, [0.5, 3.0, 7.0]).tolist() == [35.0, 0.0, seen]
