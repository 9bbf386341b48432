"""Limits beyond a threshold, kicks that wrap an angle, and runs that end unsettled."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

import maps1d as m

pytestmark = pytest.mark.slow
FIRE = {m.Section("v = 1"): {"v": 0}}
FAST = m.Flow({"v": "(S - v + 0.1*sin(2*pi*f*t))/20"}, params={"S": "1.01", "f": 5}, resets=FIRE)


@pytest.mark.parametrize(("S", "f"), [(1.01, 5), (1.01, 3), (1.001, 1), (1.001, 2)])
def test_a_cell_that_creeps_up_to_its_threshold_fires(S, f):
    def steady(t, w=2 * math.pi * f):
        return S + 0.1 * (np.sin(w * t) - 20 * w * np.cos(w * t)) / (1 + 400 * w * w)

    def excess(t, start):
        return steady(t) - steady(start) * np.exp((start - t) / 20) - 1

    times = [0.0]
    for _ in range(21):
        grid = times[-1] + np.linspace(0, 150, 50_000)
        k = np.argmax(excess(grid, times[-1]) > 0)
        times.append(brentq(excess, grid[k - 1], grid[k], (times[-1],)))
    found = m.rotation_number(FAST.with_params(S=S, f=f))
    assert abs(found.value - 20 / f / (times[-1] - times[1])) < found.error + 1e-6 < 2e-5


def test_no_orbit_lies_beyond_the_threshold():
    for options in ({}, {"period": 0.2}):
        with pytest.raises(m.UndecidedError):
            m.periodic_orbit(FAST, **options)
    branch = m.continue_orbit(FAST.with_params(S="0.9"), "S", between=(0.9, 1.2))
    ripple = 0.1 / math.hypot(1, 200 * math.pi)
    assert branch.values.max() == pytest.approx(1 - ripple, abs=1e-7)


def test_a_kick_that_wraps_an_angle_keeps_its_turns():
    def kicked(jump, period, **options):
        resets = {m.Section.every("T"): {"x": jump}}
        return m.Flow({"x": "1"}, params={"T": period}, angles={"x": 1}, resets=resets, **options)

    poincare = kicked("atan2(sin(2*pi*x), cos(2*pi*x) + 0.8)/(2*pi)", 1.05)
    found = m.sweep(m.rotation_number, poincare, {"T": [0.3, 0.5, 1.05, 2.3]})
    assert found.values == pytest.approx([0.27644, 0.5, 1, 2.27644], abs=1e-5)
    assert m.rotation_number(kicked("mod(x, 1)", 1.3)).value == pytest.approx(1.3)
    assert m.rotation_number(kicked("x + 7", 1.3)).value == pytest.approx(8.3)
    assert m.rotation_number(kicked("0", 2.1, integrator="scipy")).value == 2


def test_a_start_beyond_the_threshold_is_warned_of():
    cell = m.Flow(
        {"v": "(-45 - v + 4*sin(2*pi*t/50))/10"},
        resets={m.Section("v = top"): {"v": -65}},
        params={"top": -58},
        initial=[-55],
    )
    with pytest.warns(m.Maps1dWarning, match="beyond the surface"):
        assert m.rotation_number(cell).value == 0
    axis = {"top": [-54, -56, -58]}
    with pytest.warns(m.Maps1dWarning, match="top = -56, the solution lies beyond") as given:
        assert len(m.sweep(m.rotation_number, cell, axis).notes) == 2 * len(given) == 2
    with pytest.warns(m.Maps1dWarning, match="top = -56, the solution lies beyond"):
        m.orbit_diagram(cell, axis, transient=20, keep=4)
    with pytest.warns(m.Maps1dWarning), pytest.raises(m.UndecidedError, match="beyond the surface"):
        m.periodic_orbit(cell)


def test_a_drift_that_outlasts_the_run_is_undecided():
    cell = m.Flow(
        {"v": "-v + S + 0.9*sin(6*t)", "S": "(1.5 - S)/tau"}, params={"tau": 2e4}, resets=FIRE
    )
    found = m.sweep(m.rotation_number, cell, {"tau": [2e4, 3e3, 100]})
    assert found.status.tolist() == ["undecided", "undecided", "ok"] and found.values[2] == 1
    assert all(note.startswith("S is still drifting") for note in found.notes.values())
    assert m.rotation_number(cell, transient=300_000).value == pytest.approx(1)


def test_the_ripple_of_a_passive_membrane_is_warned_of():
    membrane = m.Flow({"v": "-(v + 65)/10 + 0.1*sin(t)"}, initial=[-65])
    with pytest.warns(m.Maps1dWarning, match="give a threshold"):
        m.rotation_number(membrane)
    assert m.rotation_number(membrane, threshold=-50).value == Fraction(0)


def test_the_exponent_of_a_periodic_cell_does_not_start_in_a_spike():
    cell = m.Flow(
        {
            "v": "(-30e-9*(v + 0.0706) + 6e-11*exp((v + 0.0504)/0.002) - w + 8e-10)/281e-12",
            "w": "(4e-9*(v + 0.0706) - w)/0.04",
        },
        resets={m.Section("v = 0"): {"v": -0.0485, "w": "w + 0.08e-9"}},
        initial=[-0.0706, 0],
    )
    found = m.lyapunov(cell)
    assert abs(found.value) < found.error
