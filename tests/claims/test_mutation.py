import json
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import maps1d as m
from maps1d.claims import Claim, agrees, claim, skipped, verify
from maps1d.claims._mutants import mutants
from maps1d.cli import main

n, x = sympy.symbols("n x")
SUM = n * (n + 1) / 2


def mutated(check, **options):
    return verify(Claim("c", "", check, **options), mutate=True)[0].mutation


def sums(total):
    return all(total.subs(n, k) == sum(range(k + 1)) for k in range(5))


def test_a_sound_claim_passes_and_is_measured_once():
    calls = []
    found = mutated(
        lambda found, total: total.subs(n, 9) == found,
        about={"total": SUM},
        measure=lambda: calls.append(1) or sum(range(10)),
    )
    assert (found.passed, str(found), calls) == (True, "5 of 5 caught", [1])


def crashes_unless_right(total):
    return {SUM: True}[total]


@pytest.mark.parametrize(
    ("check", "options", "problem"),
    [
        (lambda: True, {"about": {}}, "names nothing"),
        (lambda total: sums(SUM), {}, "ignores total"),
        (lambda total: abs(total.subs(n, 999) / 499500 - 1) < 0.01, {}, "survived: total: 1 dropped"),
        (crashes_unless_right, {}, "crashed: total: negated"),
        (lambda total: total == SUM or "no", {}, "crashed"),
        (lambda total: total == SUM or skipped("no"), {}, "skipped"),
        (lambda left, total: bool(list(left)), {"measure": lambda: iter([1])}, "second time"),
        (lambda total: False, {}, "not the expected one"),
        (lambda total: False, {"expected": "refuted"}, "give corrected"),
        (lambda total: False, {"erratum": "scan", "corrected": {"total": n}}, "when corrected"),
        (sums, {"excused": {"total": "all of them"}}, "no mutant of total"),
        (sums, {"excused": {"total: squared": "no such"}}, "fits no mutant"),
        (lambda total: True, {"about": {"total": []}}, "no mutant of total"),
        (lambda total: True, {"about": {"total": object()}}, "cannot be mutated"),
        (lambda total: True, {"about": {"total": [1.0] * 700}}, "split the claim"),
    ],
)  # fmt: skip
def test_a_vacuous_claim_is_reported(check, options, problem):
    found = mutated(check, **{"about": {"total": SUM}} | options)
    assert not found.passed
    assert problem in found.problems[0]


def test_an_erratum_is_mutated_from_its_correction():
    options = {"about": {"total": n**2 / 2}, "corrected": {"total": SUM}, "erratum": "misprint"}
    assert mutated(sums, **options).passed


def test_a_true_mutant_needs_an_excuse():
    check, about = lambda bound: math.pi < bound, {"bound": 3.2}
    assert mutated(check, about=about).problems == ("survived: bound: doubled",)
    found = mutated(check, about=about, excused={"bound: doubled": "it is weaker"})
    assert (found.passed, str(found)) == (True, "2 of 3 caught, 1 excused")


def test_a_property_takes_what_it_is_about():
    @claim(about={"total": n**2}, corrected={"total": SUM}, measure=lambda: 1, expected="refuted")
    @given(k=st.integers(0, 5))
    def summed(one, total, k):
        assert total.subs(n, k) == sum(range(k + one))

    (result,) = verify(summed, mutate=True)
    assert (result.outcome.counterexample, result.mutation.problems) == ({"k": 2}, ())


@pytest.mark.parametrize(
    ("value", "wrong"),
    [
        (3, [4, 2]), (0.0, [1]), (True, [False]), (F(1, 3), [F(-1, 3), F(2, 3), F(1, 6)]),
        ("1.5e-3", ["-0.0015", "0.0030", "0.00075"]), ("1^2", ["2^2", "1^3"]), ("LR", ["LRR"]),
        ({"a": (1, True)}, [{"a": (2, True)}, {"a": (0, True)}, {"a": (1, False)}]),
        (sympy.cos(x + 2 * n), [k * sympy.cos(x + 2 * n) for k in (-1, 2, F(1, 2))]
         + [sympy.cos(2 * n), sympy.cos(x), sympy.cos(x + 4 * n)]),
        (2j, [1 + 2j, -2j, 4j, 1j]),
        (sympy.Poly(x**2), [sympy.Poly(p) for p in (-x**2, 2 * x**2, x**2 / 2, x**3)]),
        (sympy.Matrix([0]), [sympy.Matrix([1])]), (np.array([True]), [np.array([False])]),
    ],
)  # fmt: skip
def test_the_mutants_of_each_kind(value, wrong):
    assert [each for _, each in mutants(value, "v")] == wrong


def test_a_function_is_scaled_in_its_own_arithmetic():
    assert [f(F(1, 3)) for _, f in mutants(lambda y: y, "f")] == [F(-1, 3), F(2, 3), F(1, 6)]


def test_equivalent_mutants_are_left_out():
    for _, each in mutants(sympy.Eq(x**2 - n, 0), "set"):
        assert not sympy.cancel((each.lhs - each.rhs) / (x**2 - n)).is_number
    for _, each in mutants(sympy.sqrt((x - n) ** 2) * (1 + x), "f"):
        assert not each.equals(sympy.sqrt((x - n) ** 2) * (1 + x))
    assert "f: left side doubled" not in dict(mutants(x - n > 0, "f"))
    assert {"f: reversed", "f: right side plus 1"} <= set(dict(mutants(x - n > 0, "f")))


@pytest.mark.parametrize(
    "options",
    [
        {"about": [1]}, {"about": {"other": 1}}, {"measure": 3}, {"erratum": "typo"},
        {"corrected": {"total": 1}}, {"erratum": "scan", "corrected": {"other": 1}},
        {"excused": {"total": ""}}, {"measure": lambda: 1},
    ],
)  # fmt: skip
def test_a_malformed_claim_is_refused(options):
    with pytest.raises(m.InputError):
        Claim("c", "", sums, **{"about": {"total": SUM}} | options)


def test_the_command_reports_weak_claims_and_sorts_errata(tmp_path, capsys):
    file = tmp_path / "mine.py"
    file.write_text(
        "from maps1d.claims import Claim\n"
        "a = Claim('a', '', lambda k: k > 0, about={'k': 1})\n"
        "b = Claim('b', '', lambda k: k == 2, about={'k': 7}, corrected={'k': 2}, erratum='scan')\n"
    )
    assert main(["verify", str(file)]) == 0
    assert "likely scanning error: b" in capsys.readouterr().out
    assert main(["verify", str(file), "--mutate"]) == 1
    assert "WEAK\n    survived: k: plus 1" in capsys.readouterr().out
    main(["verify", str(file), "--mutate", "--json"])
    a, b = json.loads(capsys.readouterr().out)
    assert (a["mutation"]["passed"], b["mutation"]["passed"], b["erratum"]) == (False, True, "scan")


def test_a_failed_measurement_refutes_nothing():
    def measure():
        raise AssertionError

    (result,) = verify(Claim("c", "", lambda found: False, measure=measure, erratum="misprint"))
    assert (result.outcome.verdict, result.as_expected) == ("undecided", False)


@pytest.mark.parametrize(
    ("value", "mutant"),
    [
        (sympy.Piecewise((x + 1, x > 50), (x**2, True)), sympy.Piecewise((x, x > 50), (x**2, True))),
        (sympy.Max(x - 50, 1), sympy.Max(x, 1)),
        (x + n / 10**40, x),
        (sympy.Integral(x + 1, (x, 0, n)), sympy.Integral(x, (x, 0, n))),
        (sympy.Lambda(x, x + 1), sympy.Lambda(x, x)),
        ((x > 1) & (n > 2), sympy.Gt(1, x) & (n > 2)),
        ([None, {1, 2}], [None, {1}]),
        (x > n, 2 * x > n), (sympy.exp(-7 * x), sympy.exp(-14 * x)), (n / x**2, n / x**3),
        (sympy.Max(x, 3), sympy.Max(x, 6)),
        (sympy.Piecewise((3, x > 5), (x, True)), sympy.Piecewise((3, x > 10), (x, True))),
    ],
)  # fmt: skip
def test_a_change_that_test_points_would_miss_is_still_tried(value, mutant):
    assert mutant in [each for _, each in mutants(value, "f")]


def test_a_mutant_that_never_ends_is_stopped_and_named(monkeypatch):
    def walk(step):
        place = 0
        while place < 2:
            place += step
        return step == 0.5

    monkeypatch.setattr("maps1d.claims._mutation._LEAST_SECONDS", 0.5)
    with ThreadPoolExecutor(1) as pool:
        (problem,) = pool.submit(mutated, walk, about={"step": 0.5}).result().problems
    assert problem.startswith("crashed: step: negated (it was stopped after")


@pytest.mark.parametrize("build", [tuple, list, np.array, lambda pair: dict(enumerate(pair))])
def test_each_element_of_a_functions_result_is_mutated(build):
    about = {"f": lambda y: build([y, 2 * y])}
    assert str(mutated(lambda f: f(1.0)[0] == 1 and f(1.0)[1] == 2, about=about)) == "6 of 6 caught"
    assert mutated(lambda f: f(1.0)[0] == 1, about=about).problems[0] == "survived: f[1]: negated"


def test_a_complex_result_is_mutated_by_parts():
    found = mutated(lambda f: f(3).real == 3, about={"f": complex})
    assert found.problems == ("survived: f[imaginary]: plus 1",)


def test_agrees_takes_a_decimal_in_a_string():
    found = mutated(
        lambda pi: agrees({"pi": math.pi}, {"pi": pi}, within=0.01), about={"pi": "3.14"}
    )
    assert str(found) == "3 of 3 caught"
    with pytest.raises(m.InputError, match="is a number"):
        agrees({"pi": math.pi}, {"pi": "three"})
