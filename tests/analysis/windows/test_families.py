"""Windows of families of words, and of a parameter in a slope, against plain fractions."""

import json
import pickle
import random
from fractions import Fraction as F
from itertools import product

import mpmath
import pytest
import sympy

import maps1d as m
from maps1d.analysis.affine import _powers
from maps1d.analysis.checks._given import Unconfirmed
from maps1d.analysis.windows import _family, _slope, _statement
from maps1d.io._export import to_json

l, r, p = sympy.symbols("l r p")
P = m.catalog.bimodal(l="1/2", r="1/3")
SLOPED = m.Map({"x < 0": "a*x + 1/5", "else": "x/3 - 4/5"}, params={"a": "1/2"})
STEEP = m.Map({"x < 0": "x/2 + a", "else": "4*x + a - 1"}, params={"a": 0})
FAMILIES = {
    "L^p R": lambda p, q: "L" * p + "R",
    "L R^(p+1)": lambda p, q: "L" + "R" * (p + 1),
    "(LR)^p L": lambda p, q: "LR" * p + "L",
    "L^{2p} R^p": lambda p, q: "LL" * p + "R" * p,
    "(L^p R)^q L^(p+1) R": lambda p, q: ("L" * p + "R") * q + "L" * (p + 1) + "R",
    "L^p M R": lambda p, q: "L" * p + "MR",
    "L M^p R": lambda p, q: "L" + "M" * p + "R",
    "L^p M^q R": lambda p, q: "L" * p + "M" * q + "R",
}


class Drawn:
    """A seeded map with a parameter t, and its cycles by brute force."""

    def __init__(self, seed, letters, *, in_slopes=False):
        self.chance = chance = random.Random(seed)
        self.letters, self.borders = letters, [F(0), F(1, 2)][: len(letters) - 1]
        self.left_owns = [chance.random() < 0.5 for _ in self.borders]
        slopes = [F(k, 10) for k in (*range(-9, 11), *range(1, 10), 15, -20)]
        self.slopes = {k: chance.choice(slopes) for k in letters}
        self.tilts = {k: chance.choice([0, 1, -1]) * in_slopes for k in letters}
        self.offsets = {k: F(chance.randint(0, 2), 4) - F(n, 2) for n, k in enumerate(letters)}

    def map(self, **symbols):
        below = [
            f"x {'<=' if owns else '<'} {border}"
            for border, owns in zip(self.borders, self.left_owns, strict=True)
        ]
        below[1:] = [f"0 {'<' if self.left_owns[0] else '<='} {each}" for each in below[1:]]
        lines = [f"({k} + ({self.tilts[k]})*t)*x + t + ({self.offsets[k]})" for k in self.letters]
        branches = dict(zip([*below, "else"], lines, strict=True))
        return m.Map(branches, params=self.slopes | symbols | {"t": 0})

    def has_cycle(self, word, t):
        """None if every point comes back."""

        def orbit(x):
            for k in word:
                yield x
                x = (self.slopes[k] + self.tilts[k] * t) * x + t + self.offsets[k]
            yield x

        shift, image = (list(orbit(F(x)))[-1] for x in (0, 1))
        if image - shift == 1:
            return False if shift else None
        sides = list(zip(self.borders, self.left_owns, strict=True))
        points = orbit(shift / (1 - image + shift))
        seen = (self.letters[sum(x > b if owns else x >= b for b, owns in sides)] for x in points)
        return "".join(seen)[:-1] == word

    def compare(self, word, found):
        """Try a grid, and values on and beside each end. Count those with the cycle."""
        values = [F(k, 4) for k in range(-8, 9)]
        for part in found if isinstance(found, m.WindowUnion) else [found] if found else []:
            for end in (part.lower, part.upper):
                if isinstance(end, F):
                    values += [end + F(k, 10**40) for k in (-1, 0, 1)]
                elif not isinstance(end, float):
                    values += [F(float(end)) + F(k, 10**12) for k in (-1, 1)]
        truths = [self.has_cycle(word, t) for t in values]
        for t, truth in zip(values, truths, strict=True):
            assert truth in (None, found is not None and t in found), (word, t, found)
        return truths.count(True)


def family_trial(seed, symbolic):
    text, spell = list(FAMILIES.items())[seed % len(FAMILIES)]
    drawn = Drawn(seed, "LMR" if "M" in text else "LR")
    free = {k: a for k, a in drawn.slopes.items() if symbolic and 0 < abs(a) < 1}
    assume = {k: sorted((0, a / abs(a))) for k, a in free.items()}
    f = drawn.map(**{k: sympy.Symbol(k) for k in free})
    try:
        found = m.window(f, "t", word=text, assume=assume)
    except m.UndecidedError:
        assert free or any(abs(a) >= 1 for a in drawn.slopes.values())
        return 0
    hits = 0
    for n, k in product((1, 2, 3, 4, 9), (1, 2, 5) if "q" in text else (1,)):
        instance = found and found.at(p=n, **({"q": k} if "q" in text else {}), **free)
        assert instance or not found or found.note
        hits += drawn.compare(spell(n, k), instance)
    return hits


def slope_trial(seed):
    drawn = Drawn(seed, "LMR" if seed % 3 == 0 else "LR", in_slopes=True)
    word = "".join(drawn.chance.choices(drawn.letters, k=drawn.chance.choice([1, 2, 4]))) + "R"
    word = "L" + word[1:]
    return drawn.compare(word, m.window(drawn.map(), "t", word=word))


def test_random_families_agree_with_brute_force():
    assert sum(family_trial(seed, symbolic=seed % 3 == 0) for seed in (0, 1, 2, 3, 5, 6, 12)) > 40


def test_random_slopes_agree_with_brute_force():
    assert sum(map(slope_trial, range(12))) > 20


@pytest.mark.slow
def test_many_more_agree_with_brute_force():
    assert sum(family_trial(seed, symbolic=seed % 3 == 0) for seed in range(13, 56)) > 200
    assert sum(map(slope_trial, range(12, 150))) > 300


def test_the_hypotheses_are_stated_and_enforced():
    found = m.window(m.catalog.bimodal(l=l, r=r), "lam", word="L^(p-1) R")
    assert (found.evidence, found.note) == ("proved", "")
    assert found.assumptions == ("0 < l < 1", "0 < r < 1", "p >= 2")
    assert found.at(p=3, l="1/2", r="1/3") == m.window(P, "lam", word="LLR")
    for values, message in [
        ({"p": 1}, "p >= 2"), ({"p": "5/2"}, "whole"), ({"l": 1}, "0 < l < 1"), ({"s": 1}, "unknown"),
    ]:  # fmt: skip
        with pytest.raises(m.InputError, match=message):
            found.at(**{"p": 3, "l": "1/2", "r": "1/3"} | values)
    with pytest.raises(m.InputError, match="symbols"):
        assert 0 in found


def test_a_range_of_counts_or_of_the_parameter():
    found = m.window(P, "lam", word="L^p R", assume={"p": (2, 6)})
    assert (found.assumptions, found.at(p=3).upper) == (("3 <= p <= 5",), F(3, 22))
    part = m.window(SLOPED, "a", word="LR", assume={"a": (0, 1)})
    assert part == m.Window(0, F(1, 4), False, True, assumptions=("0 < a < 1",))


def test_ends_that_change_with_the_count():
    found = m.window(STEEP, "a", word="L^p R")  # At p = 2 the slopes multiply to 1.
    for n in range(1, 7):
        assert found.at(p=n) == m.window(STEEP, "a", word=f"L^{n} R")
    assert "with its lower end if p >= 2" in repr(found)


def test_where_a_family_is_empty_is_said():
    falling = m.Map({"x <= 0": "x/2 + a", "else": "-x/3 + a - 1"}, params={"a": 0})
    assert m.window(falling, "a", word="L R^p").note == "empty for p >= 2"
    assert m.window(falling, "a", word="L^p R L^(p+1) R") is None
    assert "no room" in m.window(P, "lam", word="L^p R L^q R").note


def test_the_inequality_that_is_not_settled_is_named():
    with pytest.raises(m.UndecidedError, match=r"1 < r, p = 1: .* whether .*l\*\*p\*r.* > 0"):
        m.window(m.catalog.skew_tent(l=l, r=r), "mu", word="L^p R", assume={r: (1, None)})


def test_a_slope_that_is_met_once_has_a_formula():
    found = m.window(m.catalog.skew_tent(l=l), "r", word="L^p R")
    assert sympy.simplify(found.upper + (1 - l**p) / ((1 - l) * l ** (p - 1))) == 0
    assert found.at(p=4, l="2/3") == m.window(m.catalog.skew_tent(l="2/3"), "r", word="L^4 R")


@pytest.mark.parametrize("text", ["l*x + a mod 1", "if(x <= 0, l*x + a, x/3 + a - 1)"])
def test_switches_with_a_symbol(text):
    f = m.Map(text, params={"l": l, "a": "3/4"})
    found = m.window(f, "a", word="L^p R").at(p=3, l="2/3")
    assert found is not None
    assert found == m.window(f.with_params(l="2/3"), "a", word="LLLR")


def test_irrational_slopes_and_slopes_of_one():
    f = m.catalog.bimodal(l="1/sqrt(2)", r="1/pi")
    found = m.window(f, "lam", word="L^p R").at(p=5)
    assert float(found.upper) == pytest.approx(m.window(f, "lam", word="L^5 R").upper, rel=1e-14)
    rigid = m.Map({"x < 0": "x + a", "else": "x + a - 1"}, params={"a": 0})
    assert str(m.window(rigid, "a", word="L^p R")) == "[1/(p + 1), 1/(p + 1)]"


def test_algebraic_ends():
    found, end = m.window(SLOPED, "a", word="LLR"), (1 + sympy.sqrt(17)) / 8
    assert found == m.Window(F(3, 11), end, False, True)
    assert (end in found, "(1 + sqrt(17))/8 + 1e-60" in found, "3/11" in found) == (1, 0, 0)
    cubic, x = m.window(SLOPED, "a", word="LLLR"), sympy.Symbol("x")
    assert cubic.upper == sympy.CRootOf(4 * x**3 - x**2 - x - 1, 0) and cubic.upper in cubic
    digits = m.window(SLOPED, "a", word="LLLR", digits=60)
    with mpmath.workdps(80):
        assert abs(mpmath.polyval([4, -1, -1, -1], digits.upper)) < 1e-59
    assert (digits.evidence, float(digits.upper)) == ("certified", float(cubic.upper))


def test_a_root_of_high_degree_beside_a_simple_rational():
    found = m.window(SLOPED, "a", word="L^100 R")
    assert float(found.lower) == pytest.approx(1.25, abs=1e-9)
    assert len(repr(found)) < 80


def test_several_intervals_have_no_common_ends():
    f = m.Map("x/2 + a^2 - 1", domain=(0, 6), params={"a": 0})
    found = m.window(f, "a", word="L")
    assert repr(found) == "WindowUnion([-2, -1] or [1, 2], exact)"
    assert (2 in found, 0 in found, hasattr(found, "lower")) == (True, False, False)


def test_poles_and_slopes_that_multiply_to_one():
    pole = m.window(m.Map("(a^2 - a)/(2*a)*x", params={"a": 1}), "a", word="L")
    assert str(pole) == "(-inf, 0) or (0, inf)"
    shift = m.window(m.Map("a*x + 1", params={"a": 0}), "a", word="L")
    assert str(shift) == "(-inf, 1) or (1, inf)"
    level = m.Map({"x < 0": "x + a^2", "else": "x + a^2 - 1"}, params={"a": 0})
    assert [float(w.width) for w in m.window(level, "a", word="LR")] == [0, 0]
    undone = m.Map({"x < 0": "a*x + 1", "else": "(x - 1)/a"}, params={"a": 1})
    assert str(m.window(undone, "a", word="LR")) == "(-inf, 0) or (0, inf)"


@pytest.mark.parametrize(
    ("f", "parameter", "word"),
    [
        (m.catalog.bimodal(l=sympy.Symbol("l", positive=True), r="1/pi"), "lam", "L^p R"),
        (STEEP, "a", "L^p R"),
        (P, "lam", "L^p R L^q R"),
        (m.catalog.skew_tent(), "mu", "L^p R"),
        (SLOPED, "a", "LLLR"),
        (m.Map("x/2 + a^2 - 1", domain=(0, 5), params={"a": 0}), "a", "L"),
    ],
)
def test_results_are_stored_as_they_are(f, parameter, word, tmp_path):
    found = m.window(f, parameter, word=word)
    m.save(found, tmp_path / "window.npz")
    assert m.load(tmp_path / "window.npz") == found == pickle.loads(pickle.dumps(found))
    assert json.loads(to_json(found))["evidence"] == found.evidence


@pytest.mark.parametrize(
    ("word", "options", "message"),
    [
        ("L^p", {}, "repeats"), ("(LR)^p", {}, "repeats"), ("L^(p*q) R", {}, "exponent"),
        ("L^(5-p) R", {}, "exponent"), ("L^(p 1) R", {}, "exponent"), ("L^p+1 R", {}, "out of place"),
        ("(L^p R", {}, "bracket"), ("L^p X", {}, "letters"), ("L^p R^999999999", {}, "letters"),
        ("L^p R^q L^s R^t", {}, "3 counts"), ("L^p R", {"digits": 9}, "digits"),
        ("L^p R", {"assume": {"p": (1, 2)}}, "no value"), ("L^p R", {"assume": {"q": (1, 5)}}, "unknown"),
        ("L^p R", {"assume": {"p": (10**9, None)}}, "start"), ("L^l R", {}, "both"),
    ],
)  # fmt: skip
def test_refusals(word, options, message):
    with pytest.raises(m.Maps1dError, match=message):
        m.window(m.catalog.bimodal(l=l), "lam", word=word, **options)


def test_a_proof_has_a_budget(monkeypatch):
    monkeypatch.setattr(_powers, "MAX_WORK", 50)
    with pytest.raises(m.LimitError, match="too long"):
        m.window(P, "lam", word="L^p R")


def test_what_has_no_exact_ends_is_refused():
    with pytest.raises(m.NotApplicableError, match="no general formula"):
        m.window(SLOPED, "a", word="L^p R")
    with pytest.raises(m.NotApplicableError, match="rational"):
        m.window(m.Map("exp(a)*x + 1", params={"a": 1}), "a", word="L")
    with pytest.raises(m.LimitError, match="too long"):
        m.window(SLOPED, "a", word="L^99999 R")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda ends: tuple((side, end * 1001 / 1000, strict) for side, end, strict in ends),
        lambda ends: tuple((side, end, not strict) for side, end, strict in ends),
        lambda ends: ends[:1],
        lambda ends: None,
    ],
)
def test_the_checker_refuses_wrong_ends_of_a_family(spoil, monkeypatch):
    true = _family._Search._ends
    monkeypatch.setattr(_family._Search, "_ends", lambda *args: spoil(true(*args)))
    with pytest.raises(m.UndecidedError, match="confirmed"):
        m.window(P, "lam", word="L^p R")


def test_the_checker_refuses_a_wrong_statement(monkeypatch):
    monkeypatch.setattr(_statement, "_joined", lambda line: [(line[0][0], None, 1)])
    with pytest.raises(Unconfirmed, match="wrong counts"):
        m.window(STEEP, "a", word="L^p R")
    true = _statement.Statement._end
    monkeypatch.setattr(_statement.Statement, "_end", lambda *a: (true(*a)[0] / 2, true(*a)[1]))
    with pytest.raises(Unconfirmed):
        m.window(P, "lam", word="L^p R")


def test_the_checker_refuses_a_lost_cut_or_a_wrong_end(monkeypatch):
    roots, exists = _slope.roots_of, _slope._Cycle.exists
    with monkeypatch.context() as patch, pytest.raises(Unconfirmed, match="missing"):
        patch.setattr(_slope, "roots_of", lambda f: [z for z in roots(f) if z.degree == 1])
        m.window(SLOPED, "a", word="LLR")
    monkeypatch.setattr(_slope._Cycle, "exists", lambda c, z: z.degree == 1 and exists(c, z))
    with pytest.raises(Unconfirmed, match="not where"):
        m.window(SLOPED, "a", word="LLR")
