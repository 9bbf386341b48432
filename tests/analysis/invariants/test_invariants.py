import math

import numpy as np
import pytest

import maps1d as m

C = m.catalog
GOLDEN = math.log((1 + math.sqrt(5)) / 2)


def test_lyapunov():
    chaos = m.lyapunov(C.logistic(), x0=0.3)
    assert abs(chaos.value - math.log(2)) < 3 * chaos.error < 0.01
    assert m.lyapunov(C.logistic(r=2.5), transient=200).value == pytest.approx(math.log(0.5))
    assert m.lyapunov(C.logistic(r=2), x0=0.5).value == -math.inf
    assert m.lyapunov(C.logistic(r=4.5)).status == "escaped"


def test_the_lyapunov_error_matches_the_scatter_between_starts():
    result = m.sweep(
        m.lyapunov, C.logistic(r=3.9), {"x0": np.linspace(0.11, 0.48, 200)}, transient=100
    )
    assert result.errors.mean() == pytest.approx(result.values.std(), rel=0.3)


@pytest.mark.parametrize(
    ("f", "value"),
    [
        (C.logistic(r="3.83"), GOLDEN), (C.logistic(), math.log(2)), (C.logistic(r=3.5), 0),
        (C.tent(s="1.3"), math.log(1.3)), (C.tent(s="(1 + sqrt(5))/2"), GOLDEN), (C.cubic(), math.log(3)),
        (m.Map("1.7*x mod 1"), math.log(1.7)), (C.bimodal(), 0), (C.lanford(), math.log(2)),
        (m.Map("x^2 - 1.76"), GOLDEN), (m.Map("1 - 2*x^4", domain=(-1, 1)), math.log(2)),
    ],
    ids=repr,
)  # fmt: skip
def test_entropy_is_enclosed(f, value):
    found = m.entropy(f)
    assert found.value - 2e-16 <= value <= found.value + found.error + 2e-16
    assert (found.error < 1e-11, found.evidence) == (True, "certified")


def test_entropy_says_where_it_does_not_apply():
    with pytest.raises(m.NotApplicableError, match="finitely many laps"):
        m.entropy(C.gauss())
    opaque = m.entropy(m.Map(lambda x: 3.83 * float(x) * (1 - x), domain=(0, 1)))
    assert (opaque.value, opaque.evidence) == (pytest.approx(GOLDEN), "numerical")


def test_kneading():
    assert list(m.kneading(C.logistic(), length=5)) == ["RLLLL"]
    assert list(m.kneading(C.logistic(r=2), length=3)) == ["CCC"]
    assert list(m.kneading(C.cubic(), length=3)) == ["RRR", "LLL"]
    assert list(m.kneading(C.doubling(), length=3)) == ["RRR", "LLL"]
    f = C.logistic(r="3.9")
    points = m.orbit(f, "1/2", 300, digits=20)[1:]
    assert m.kneading(f, length=300)[0] == "".join("LR"[x > 0.5] for x in points)


def test_spectral_density():
    f = C.lanford()
    density = m.invariant_density(f)
    assert density.lyapunov.value == pytest.approx(0.657661780006597, abs=3e-15)
    preimages = np.array([(5 - math.sqrt(25 - 8 * (0.3 + k))) / 2 for k in (0, 1)])
    assert density(0.3) == pytest.approx(
        sum(density(preimages) / f.derivative(preimages)), abs=1e-13
    )
    assert density(2) == 0


@pytest.mark.parametrize(
    ("f", "formula", "exponent"),
    [
        (C.gauss(), lambda x: 1 / (1 + x) / math.log(2), math.pi**2 / 6 / math.log(2)),
        (C.logistic(), lambda x: 1 / np.pi / np.sqrt(x * (1 - x)), math.log(2)),
    ],
)
def test_ulam_density(f, formula, exponent):
    density, xs = m.invariant_density(f), np.linspace(0.05, 0.95, 500)
    assert np.abs(density(xs) - formula(xs)).mean() < density.error < 0.05
    assert abs(density.lyapunov.value - exponent) < density.lyapunov.error


@pytest.mark.parametrize("r", [3.2, 4.5])
def test_no_density(r):
    with pytest.raises(m.NotApplicableError, match="density"):
        m.invariant_density(C.logistic(r=r))


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (
            m.Map({"x < 1/4": "3*x", "1/4 <= x < 1/2": "1/2", "x >= 1/2": "x/4"}),
            ["RLRLMR", "RLMRLM", "RLMRLM", "LMRLMR"],
        ),
        (
            m.Map({"x <= 0": "1", "0 < x <= 1": "x - 1", "x > 1": "5"}, domain=(-1, 5)),
            ["MLMLML", "LMLMLM", "LMLMLM", "RRRRRR"],
        ),
        (m.Map({"x < 1/2": "1.9*x", "else": "1.9*(1 - x) - 1e-10"}, domain=(-1, 1)), ["RLLLRR"] * 2),
        (m.Map({"x < 1/2": "1.9*x", "else": "1.9*(1 - x) + 1e-90"}, domain=(-1, 1)), ["RLLLRR"] * 2),
        (C.tent(s="(1 + sqrt(5))/2"), ["RLCRLC"]),
        (m.Map("exp(-6.2*x^2) - 1/2"), ["RLRRLR"]),
    ],
    ids=repr,
)  # fmt: skip
def test_kneading_across_plateaus_small_jumps_and_irrational_ties(f, words):
    found = m.kneading(f, length=6)
    assert (list(found), found.evidence, found.status) == (words, "certified", "ok")


def test_entropy_beside_poles_and_without_a_domain():
    f = m.Map("x - 1/x", domain=(-3, 3))
    assert m.entropy(f).value == pytest.approx(
        math.log(11 * len(m.cycles(f, period=11))) / 11, abs=0.01
    )
    bell = [m.entropy(m.Map("exp(-6.2*x^2) - 1/2", domain=each)) for each in (None, (-1, 1))]
    assert bell[0].value == pytest.approx(bell[1].value) and bell[0].evidence == "certified"


@pytest.mark.parametrize("scale", [1, "1e-4"])
def test_a_density_that_mixes_slowly(scale):
    table = {
        "0 <= x < s*a": "1/2 + x/(s*a)/2",
        "s*a <= x < 1/4": "(x - s*a)/(1/4 - s*a)/2",
        "1/4 <= x < 1/2": "2*x - 1/2",
        "1/2 <= x < 1/2 + 9*s*a": "(x - 1/2)/(9*s*a)/2",
        "1/2 + 9*s*a <= x < 3/4": "1/2 + (x - 1/2 - 9*s*a)/(1/4 - 9*s*a)/2",
        "3/4 <= x <= 1": "2*x - 1",
    }
    density = m.invariant_density(m.Map(table, params={"a": "5e-5", "s": scale}))
    assert density([0.2, 0.8]) == pytest.approx([1.8, 0.2], abs=1e-3)


@pytest.mark.parametrize(
    "definition",
    [
        "x + x^2.5 mod 1",
        "x + x^2 mod 1",
        {"0 <= x <= 1/2": "x/(1 - x)", "1/2 < x <= 1": "(1 - x)/x"},
    ],
)
def test_an_infinite_measure_is_no_density(definition):
    with pytest.raises(m.NotApplicableError, match="infinite"):
        m.invariant_density(m.Map(definition))


def test_a_neutral_point_need_not_make_the_measure_infinite():
    cusp = m.invariant_density(m.Map("1 - 2*sqrt(abs(x))", domain=(-1, 1)))
    assert cusp([-0.5, 0.5]) == pytest.approx([0.75, 0.25], abs=0.01)
    assert m.invariant_density(m.Map("x + x^1.5 mod 1")).error < 0.05


@pytest.mark.parametrize("shift", [0, 10**6, -(10**6)])
def test_the_tails_are_bounded_wherever_the_features_lie(shift):
    table = {
        "x <= s - 2": "s + 2/3 + (x - s)/2",
        "s - 2 < x <= s - 1/3": "x + 3",
        "else": "2*s - 2/3 - x",
    }
    found = m.entropy(m.Map(table, params={"s": shift}))
    assert (found.value, found.evidence) == (0, "certified")


@pytest.mark.parametrize("a", [1, 3])
def test_a_cubic_that_flings_its_tails_across_has_an_entropy_at_any_scale(a):
    u = f"(x/{a})"
    assert m.entropy(m.Map(f"{a}*(3/16 + 23/16*{u} - 7/8*{u}^2 - 3/2*{u}^3)")).value == 0


@pytest.mark.parametrize(
    ("formula", "domain"),
    [
        ("3/2*x - x^3", ("-1.5", "1.5")),
        ("5/2*x^3 - 3/2*x", (-1, 1)),
        ("pi/2*sin(x)", (0, "pi")),
        ("(1 + sqrt(5))*x*(1 - x)", (0, 1)),
        ("x + 1/3 + sin(2*pi*x)/8 mod 1", None),
    ],
)
def test_no_entropy_from_a_periodic_turning_point_or_a_homeomorphism(formula, domain):
    found = m.entropy(m.Map(formula, domain=domain))
    assert (found.value, found.error, found.evidence) == (0, 0, "certified")


def test_a_periodic_turning_point_leaves_the_entropy_of_the_rest():
    # The first branch is x^2 - 1, shifted. The second is a full tent.
    f = m.Map(
        {"x < 3": "(x - sqrt(2)/8)^2 - 1 + sqrt(2)/8", "else": "3 + 2*min(x - 3, 4 - x)"},
        domain=(-1, 4),
    )
    found = m.entropy(f)
    assert found.value <= math.log(2) <= found.value + found.error < found.value + 1e-9
    assert m.entropy(m.Map("x + 1/3 + sin(2*pi*x) mod 1")).value > 1
