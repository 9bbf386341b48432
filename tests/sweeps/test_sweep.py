import math
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given

import maps1d as m
from maps1d import strategies as ms
from maps1d.formulas._kernel_math import any_cos, any_sin

C = m.catalog


@given(ms.slopes(), ms.slopes(), ms.rotations(max_period=30))
def test_the_rotation_kernel_is_right_at_the_ends_of_windows(l, r, rotation):
    f = C.bimodal(l=l, r=r)
    window = m.window(f, "lam", rotation=rotation)
    lams = [window.lower, window.upper, 0, 1, 1e-300]
    lams += [float(end) * (1 + k * 4e-16) for end in lams[:2] for k in (-300, -9, -1, 0, 1, 9, 300)]
    exact = [float(m.rotation_number(f.with_params(lam=lam))) for lam in lams]
    assert m.sweep(m.rotation_number, f, {"lam": lams}).values.tolist() == exact


def test_the_staircase_is_monotone_and_certified():
    result = m.sweep(m.rotation_number, C.bimodal(), {"lam": m.linspace(0, 1, 100_001)})
    assert np.all(np.diff(result.values) >= 0)
    assert set(result.evidence.tolist()) <= {"certified", "exact"}


@pytest.mark.parametrize(
    ("f", "name", "values"),
    [
        (C.logistic(), "r", np.linspace(0.01, 4.2, 70)),
        (C.arnold(), "k", np.linspace(0, 5, 70)),
        (C.skew_tent(), "r", np.linspace(-4.4, -0.1, 70)),
        (
            m.Map("a*exp(-x^2)*min(1, abs(x)^1.5) - cos(9e6*x)/9", params={"a": 1}),
            "a",
            np.linspace(0.1, 5, 70),
        ),
        (m.Map("a*x", params={"a": 1}), "a", np.logspace(-300, 0, 70)),
    ],
)
def test_lanes_agree_with_the_interpreter(f, name, values):
    result = m.sweep(m.lyapunov, f, {name: values}, x0=0.3, steps=2503, transient=7)
    single = [
        m.lyapunov(f.with_params(**{name: v}), x0=0.3, steps=2503, transient=7) for v in values
    ]
    assert result.status.tolist() == [each.status for each in single]
    assert result.values == pytest.approx([each.value for each in single], abs=1e-10, nan_ok=True)


def test_the_kernels_sine():
    for x in np.random.default_rng(0).uniform(-1, 1, 4000) * np.logspace(-3, 7, 4000):
        assert abs(any_sin(x) - math.sin(x)) < 2.3e-16
        assert abs(any_cos(x) - math.cos(x)) < 2.3e-16


def test_statuses():
    result = m.sweep(m.lyapunov, C.logistic(), {"r": [2, 4.5] * 20}, x0=0.5)
    assert (result.values[0], result.status[:2].tolist()) == (-math.inf, ["ok", "escaped"])
    assert set(m.sweep(m.lyapunov, C.logistic(), {"r": [4.5, 5]}).status) == {"escaped"}
    result = m.sweep(m.rotation_number, C.bimodal(), {"l": [0.5, 1, 2], "lam": [0.5, 0.6]})
    assert result.status[:, 0].tolist() == ["ok", "invalid", "invalid"]
    assert "0 < l < 1" in result.notes[2]


def test_any_analysis_on_any_axes():
    result = m.sweep(m.cycles, C.logistic(), {"r": [3, "3.2", 4], "period": [1, 2]})
    assert [[len(each) for each in row] for row in result.values] == [[2, 0], [2, 1], [2, 1]]
    assert result.status[0].tolist() == ["ok", "ok"]  # The triple root at r = 3 is settled exactly.
    short = m.sweep(
        m.cycles, m.Map("x + a*sin(x)^2", domain=(3, 4), params={"a": 1}), {"a": [1]}, period=1
    )
    assert short.status.tolist() == ["undecided"]
    assert m.sweep(lambda f: f(F(1, 2)), C.logistic(), {"r": range(3)}).values.tolist() == [
        0,
        0.25,
        0.5,
    ]
    periods = m.sweep(m.settled_period, C.logistic(), {"r": [2.5, 3.2, 3.5, 3.83, 4]})
    assert periods.values.tolist() == [1, 2, 4, 3, 0]


def test_circle_sweeps_are_within_their_errors():
    omegas = np.linspace(0.05, 0.95, 19)
    result = m.sweep(m.rotation_number, C.arnold(k=0.9), {"omega": omegas})
    certified = [
        float(m.rotation_number(C.arnold(k=0.9, omega=omega), steps=2000)) for omega in omegas
    ]
    assert np.all(np.abs(result.values - certified) < result.errors)


@pytest.mark.parametrize(
    ("axes", "options", "message"),
    [
        ({"q": [1]}, {}, "unknown parameter"), ({"r": [math.nan]}, {}, "finite"), ({"r": []}, {}, "a value"),
        ({"r": [3]}, {"stepz": 3}, "stepz"), ({"r": [3]}, {"steps": 0}, "whole"), ({"r": 3}, {}, "list"),
        ({"r": range(10**6), "x0": range(10**6)}, {}, "at most"), ({"r": [3]}, {"x0": 7}, "outside"),
    ],
)  # fmt: skip
def test_refusals(axes, options, message):
    with pytest.raises(m.Maps1dError, match=message):
        m.sweep(m.lyapunov, C.logistic(), axes, **options)


def test_orbit_diagram_points_and_image():
    f, rs = C.logistic(), np.linspace(2.5, 4.1, 333)
    dots = m.orbit_diagram(f, {"r": rs}, x0=0.3, transient=500, keep=51)
    image = m.orbit_diagram(f, {"r": rs}, x0=0.3, transient=500, keep=51, bins=41)
    assert np.array_equal(dots.status == "escaped", rs > 4)
    for r, points, counts in zip(rs, dots.points, image.image, strict=True):
        orbit = m.orbit(f.with_params(r=r), 0.3, 551)[501:]
        assert points[np.isfinite(points)].tolist() == orbit.tolist()
        assert counts.tolist() == np.histogram(orbit, 41, (0, 1))[0].tolist()


def test_a_notebook_gets_a_short_table_in_which_text_stays_text():
    page = m.sweep(lambda f: "<b>", m.catalog.logistic(), {"r": range(50)})._repr_html_()
    assert page.count("&lt;b&gt;") == 10 and "<b>" not in page


@pytest.mark.parametrize("x0", [[-1, "1"], np.array([-0.9, 0.9]), "turning"])
def test_a_diagram_from_several_starts_shows_both_mirror_attractors(x0):
    f, values = m.Map("a*x - x^3", params={"a": 2}), m.linspace("1.2", "1.9", 300)
    points = m.orbit_diagram(f, {"a": values}, x0=x0, keep=3).points
    assert points == pytest.approx(np.sqrt(np.array(values) - 1)[:, None] * np.repeat([-1, 1], 3))
    image = m.orbit_diagram(f, {"a": values}, x0=x0, keep=3, bins=2, span=(-1, 1)).image
    assert (image == 3).all()


def test_a_diagram_is_ok_where_any_start_stays():
    found = m.orbit_diagram(
        m.Map("r*x*(1 - x)", params={"r": 2}), {"r": [2, 5]}, x0=[0.3, 2], keep=1
    )
    assert found.status.tolist() == ["ok", "escaped"]
    assert found.points[0, 0] == pytest.approx(0.5) and np.isnan(found.points[0, 1])
    with pytest.raises(m.InputError, match="list of 1"):
        m.orbit_diagram(C.logistic(), {"r": [3]}, x0=[])


def test_a_sweep_of_ones_own_objects_is_rescued(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    class Own:
        def __init__(self, f):
            self.r, self.me = float(f.params["r"]), self

    with pytest.raises(m.InputError, match=r"Own cannot be stored.*maps1d-rescued") as caught:
        m.sweep(Own, m.catalog.logistic(), {"r": [3, 4]}).save(tmp_path / "own.npz")
    assert [each["r"] for each in m.load(caught.value.rescued).values] == [3, 4]
