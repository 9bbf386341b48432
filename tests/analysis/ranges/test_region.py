import json
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure

import maps1d as m
from maps1d.claims import throughout
from maps1d.cli import main

C = m.catalog
P, BOX = C.bimodal(r="1/2"), {"l": ("0.1", "0.9"), "lam": (0, 1)}


def holds(area, value):
    return area.evidence == "certified" and abs(area.value - value) <= area.error


def points(cells, count, seed=0):
    chance = np.random.default_rng(seed)
    chosen = cells[chance.integers(len(cells), size=count)]
    return chance.uniform(chosen[..., 0], chosen[..., 1]).T


def test_the_length_of_a_window():
    found = m.region(C.logistic(), {"r": (0, 4)}, period=2, tolerance=1e-3)
    assert holds(found.area, math.sqrt(6) - 2)
    assert (found.area.error < 3e-4, found.area.status) == (True, "ok")
    cells = np.concatenate([found.inside, found.outside, found.undecided])
    assert np.diff(cells).sum() == pytest.approx(4)
    # The fixed point at 0 lies on the end of the domain.
    assert holds(m.region(C.logistic(), {"r": (0, 4)}, period=1, tolerance=1e-3).area, 3)


@pytest.mark.parametrize("cycle", [{"word": "LR"}, {"period": 2}, {"rotation": "1/2"}])
def test_every_cell_agrees_with_the_exact_window(cycle):
    found = m.region(P, BOX, tolerance=0.05, **cycle)
    for cells, inside in ((found.inside, True), (found.outside, False)):
        l, lam = points(cells, 2000)
        assert (((l / (1 + l) < lam) & (lam <= 2 / 3)) == inside).all()
    assert holds(found.area, 0.8 * (2 / 3 - 1) + math.log(1.9 / 1.1))
    cells = np.concatenate([found.inside, found.outside, found.undecided])
    assert np.prod(cells[..., 1] - cells[..., 0], axis=1).sum() == pytest.approx(0.8)


def test_three_parameters_and_an_executor():
    box = BOX | {"r": ("0.1", "0.9")}
    found = m.region(P, box, word="LR", tolerance=0.5)
    # The window is from l/(1 + l) to 1/(1 + r).
    assert holds(found.area, 0.8 * (2 * math.log(1.9 / 1.1) - 0.8))
    with ThreadPoolExecutor(2) as pool:
        other = m.region(P, box, word="LR", tolerance=0.5, executor=pool)
    assert np.array_equal(found.inside, other.inside)
    assert found.area == other.area


def test_a_small_budget_still_gives_true_bounds():
    found = m.region(C.logistic(), {"r": (3, 4)}, period=3, budget=100)
    assert found.area.status == "undecided"
    assert holds(found.area, 3.841499007543508 - 1 - math.sqrt(8))


def test_it_is_stored_and_drawn(tmp_path):
    found = m.region(P, BOX, word="LR", tolerance=0.3)
    found.save(tmp_path / "a.npz")
    loaded = m.load(tmp_path / "a.npz")
    assert (repr(loaded), loaded.system, loaded.box) == (repr(found), P, found.box)
    assert (loaded.at(l="0.2", lam="0.4"), loaded.at(l="0.8", lam="0.1")) == (True, False)
    image = m.plot.region(loaded, Figure().subplots()).images[0].get_array()
    assert tuple(image[160, 1400]) == (255, 255, 255) != tuple(image[640, 200])


@pytest.mark.parametrize(
    ("period", "between"), [(3, ("2.5", "3.82")), (5, ("2.5", "3.7")), (6, ("3.1", "3.6"))]
)
def test_a_period_is_ruled_out_across_the_flip_of_a_shorter_cycle(period, between):
    found = m.region(C.logistic(), {"r": between}, period=period)
    assert (len(found.inside), len(found.undecided)) == (0, 0)


def test_a_claim_about_a_box():
    outcome = throughout(P, {"l": ("0.1", "0.9"), "lam": ("0.48", "0.66")}, word="LR")
    assert (outcome.verdict, outcome.evidence) == ("holds", "certified")
    outcome = throughout(P, {"l": ("0.1", "0.9"), "lam": ("0.473", "0.66")}, word="LR")
    assert (outcome.verdict, outcome.evidence) == ("refuted", "certified")
    assert outcome.counterexample["lam"] >= F("0.473")
    assert not m.cycles(P.with_params(**outcome.counterexample), word="LR")
    assert throughout(P, {"lam": ("0.7", 1)}, word="LR", attracts=False).verdict == "holds"
    assert throughout(P, {"lam": ("0.6", 1)}, word="LR", attracts=False).verdict == "refuted"
    assert throughout(P, {"lam": ("0.5", "2/3")}, word="LR").verdict == "holds"


@pytest.mark.parametrize(
    ("box", "options"),
    [
        ({}, {"period": 2}),
        ({"mu": (0, 1)}, {"period": 2}),
        ({"lam": 1}, {"period": 2}),
        ({"l": (2, 3)}, {"period": 2}),
        (BOX, {}),
        (BOX, {"period": 2, "word": "LR"}),
        (BOX, {"word": "LQ"}),
        (BOX, {"rotation": "3/2"}),
        (BOX, {"period": 2, "executor": 4}),
    ],
)
def test_bad_requests(box, options):
    with pytest.raises(m.InputError):
        m.region(P, box, **options)


def test_the_commands(capsys, tmp_path):
    assert main(["stable-windows", "bimodal", "--vary", "lam=0:1", "--period", "2", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["complete"], found["found"][0]["upper"]) == (True, "5/9")
    line = "stable-windows bimodal --vary lam=0:1 --period 2 --out"
    assert main([*line.split(), str(tmp_path / "w.npz")]) == 0
    assert m.load(tmp_path / "w.npz") == m.stable_windows(
        C.bimodal(), "lam", period=2, between=(0, 1)
    )
    assert main(["region", "logistic", "--vary", "r=3:4", "--word", "LCR"]) != 0
    assert "marks a turning point" in capsys.readouterr().err
    line = "region bimodal --vary lam=0:1 --word LR --tolerance 0.01 --out"
    assert main([*line.split(), str(tmp_path / "a.npz")]) == 0
    assert holds(m.load(tmp_path / "a.npz").area, 5 / 9 - 9 / 19)


@pytest.mark.slow
def test_a_tongue_against_its_closed_form():
    found = m.region(C.arnold(), {"omega": ("-0.5", "0.5"), "k": (0, 1)}, rotation=0, budget=10**5)
    assert holds(found.area, 1 / (2 * math.pi))
    for cells, inside in ((found.inside, True), (found.outside, False)):
        omega, k = points(cells, 5000)
        assert ((abs(omega) < k / (2 * math.pi)) == inside).all()


@pytest.mark.slow
def test_the_skew_tent_map_against_its_closed_form():
    found = m.region(C.skew_tent(), {"l": ("0.1", "0.9"), "r": (-20, 0)}, period=3)
    # LLR is born at r = -1 - 1/l, and flips at r = -1/l^2.
    width = lambda l: min(20, 1 / l**2) - 1 - 1 / l  # noqa: E731
    assert holds(found.area, float(mpmath.quad(width, [0.1, 20**-0.5, (5**0.5 - 1) / 2])))


@pytest.mark.slow
@pytest.mark.parametrize("period", [1, 2])
def test_cells_against_the_orbits_of_both_turning_points(period):
    """Each attracting cycle of a cubic draws in a turning point (Fatou)."""
    f = m.Map("a*x - x^3 + b", params={"a": 1, "b": 0})
    found = m.region(f, {"a": ("0.5", 3), "b": (-1, 1)}, period=period, budget=150_000)
    for cells, inside in ((found.inside, True), (found.outside, False)):
        a, b = points(cells, 2000)
        orbit = [np.sqrt(a / 3) * [[-1], [1]]]
        for _ in range(8000):
            x = orbit[-1]
            orbit = [*orbit[-period:], np.clip(a * x - x * x * x + b, -9, 9)]
        closes = [(abs(orbit[-1] - x) < 1e-9) & (abs(x) < 9) for x in orbit[:-1]]
        exact = (
            closes[0]
            & (sum(closes) == 1)
            & (abs(orbit[-1] - orbit[-2]) > 1e-4 * (period > 1) - 1e-30)
        )
        assert (exact.any(axis=0) == inside).all()
