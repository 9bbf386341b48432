"""Winding numbers of forced flows."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

import maps1d as m
from maps1d.flows.motion.winding._average import mean_advance

slow = pytest.mark.slow
CELL, FIRE = m.catalog.leaky_cell(), {m.Section("v = 1"): {"v": 0}}
PENDULUM = {"x": "v", "v": "-v/2 - sin(x) + g*cos(2*t/3)"}
VAN_DER_POL = m.Flow(
    {"x": "y", "y": "mu*(1 - x^2)*y - x + A*cos(w*t)"},
    params={"mu": 1, "A": 0.5, "w": 1},
    initial=[1, 0],
)
NAGUMO = m.Flow(
    {"v": "v - v^3/3 - w + bias + A*sin(om*t)", "w": "0.08*(v + 0.7 - 0.8*w)"},
    params={"A": 0.6, "om": 0.3, "bias": 0},
    initial=[-1.2, -0.62],
)


def locked(flow, **options):
    found = m.rotation_number(flow, **options)
    assert isinstance(found.value, Fraction) and found.error == 0 and found.evidence == "numerical"
    return found.value


def spike_times(S, count):
    """Those of the leaky cell, from its solution in closed form."""

    def steady(t):
        return S / 0.375 + 0.3 * S * (0.375 * np.cos(t) + np.sin(t)) / (1 + 0.375**2)

    def excess(t, start):
        return steady(t) - steady(start) * np.exp(0.375 * (start - t)) - 1

    times, ahead = [0.0], np.linspace(0, 12, 1200)
    for _ in range(count):
        grid = times[-1] + ahead
        k = np.argmax(excess(grid, times[-1]) > 0)
        times.append(brentq(excess, grid[k - 1], grid[k], (times[-1],)))
    return np.array(times)


def test_the_staircase_of_the_leaky_cell_is_that_of_its_closed_form():
    assert locked(CELL.with_params(S="0.41")) == 1 and locked(CELL) == Fraction(5, 3)
    drives = [0.4557, 0.4558, 0.5, 0.5275, 0.5703, 0.6]
    found = m.sweep(m.rotation_number, CELL, {"S": drives})
    assert (found.errors == 0).any() and (found.errors > 0).any() and found.errors.max() < 2e-4
    for S, value in zip(drives, found.values, strict=True):
        assert value == pytest.approx(600 * 2 * math.pi / spike_times(S, 600)[-1], abs=4e-3)


def test_the_error_of_an_average_covers_the_truth():
    chance, steps = np.random.default_rng(1), np.arange(1025)
    slopes = np.append(3 * chance.random(200), [1 + 1e-4, 0.5 - 3e-5, 2])
    values, errors = mean_advance(np.floor(slopes[:, None] * steps + chance.random((203, 1))))
    assert (abs(values - slopes) <= errors).all() and np.median(errors) < 2e-5
    values, errors = mean_advance(np.cumsum(chance.poisson(2, (200, 1025)), axis=1).astype(float))
    assert (abs(values - 2) <= errors).mean() > 0.9 and errors.max() < 0.25


def test_bad_requests_are_refused():
    with pytest.raises(m.NotApplicableError, match="period="):
        m.rotation_number(m.catalog.izhikevich())
    with pytest.raises(m.InputError, match="with_initial"):
        m.rotation_number(CELL, x0=0.3)
    with pytest.raises(m.InputError, match="unknown variable"):
        m.rotation_number(CELL, variable="u")
    with pytest.raises(m.InputError, match="for flows"):
        m.sweep(m.rotation_number, m.catalog.arnold(), {"omega": [0.1, 0.2]}, threshold=0)
    given = m.Flow({"v": "sin(w*t) - v"}, params={"w": 1}, period="2*pi")
    with pytest.raises(m.InputError, match="do not repeat"):
        m.rotation_number(given.with_params(w=1.1))


@slow
def test_a_pendulum_turns_whether_or_not_its_angle_is_declared():
    assert locked(m.Flow(PENDULUM, params={"g": 1.35}, angles=["x"])) == -1
    assert locked(m.Flow(dict(reversed(PENDULUM.items())), params={"g": 1.35})) == -1
    chaos = m.rotation_number(m.Flow(PENDULUM, params={"g": 1.5}, angles=["x"]))
    assert chaos.status == "ok" and abs(chaos.value) < 2 * chaos.error < 0.15  # It is symmetric.


@slow
def test_van_der_pol_locks_just_within_its_tongue():
    found = m.sweep(m.rotation_number, VAN_DER_POL, {"w": [0.8012, 0.8015, 1.0718, 1.0721]})
    assert (found.errors == 0).tolist() == [False, True, True, False]
    assert np.sign(found.values - 1).tolist() == [1, 0, 0, -1]
    free = m.rotation_number(VAN_DER_POL.with_params(A=0))
    assert abs(free.value - 2 * math.pi / 6.6632868593231) < free.error < 1e-5


@slow
def test_states_that_repeat_without_attracting_are_not_locked():
    found = m.rotation_number(m.Flow({"v": "1/(4*pi) + cos(t)/20"}, resets=FIRE))
    assert isinstance(found.value, float) and abs(found.value - 0.5) <= found.error <= 1e-4


@slow
def test_a_ripple_on_an_excitable_cell_has_no_spikes():
    axes = {"A": [0, 0.001, 0.05, 0.3, 0.6]}
    for options in ({}, {"threshold": 0}):
        found = m.sweep(m.rotation_number, NAGUMO, axes, **options)
        assert found.values.tolist() == [0, 0, 0, 1 / 2, 2 / 3] and not found.errors.any()


@slow
def test_a_large_response_to_pulses_is_not_a_spike_either():
    pulsed = m.Flow(
        {"v": "v - v^3/3 - w + A*heav(4 - mod(t, 25))", "w": "0.08*(v + 0.7 - 0.8*w)"},
        params={"A": 1},
        initial=[-1.2, -0.62],
    )
    axes = {"A": np.linspace(0, 0.8, 30)}
    chosen, given = (m.sweep(m.rotation_number, pulsed, axes, threshold=x) for x in (None, 0.5))
    assert chosen.values.tolist() == given.values.tolist() and {0, 0.5, 1} <= {*given.values}


@slow
@pytest.mark.parametrize(
    "flow",
    [
        m.Flow({"v": "-0.375*v + heav(t - 3000)*0.5*(1 + 0.3*cos(t))"}, resets=FIRE),
        m.Flow(
            {"p": "1", "v": "-0.375*v + 0.5*(1 + 0.3*cos(p))"},
            angles=["p"],
            period="2*pi",
            resets=FIRE,
        ),
        m.Flow(
            {"n": "0", "area": "v", "v": "-0.375*v + 0.5*(1 + 0.3*cos(t))"},
            resets={m.Section("v = 1"): {"v": 0, "n": "n + 1"}},
        ),
        CELL.with_integrator("scipy"),
    ],
    ids=["switched on late", "forced by a clock", "with tallies", "on LSODA"],
)
def test_the_same_cell_written_in_other_ways(flow):
    assert locked(flow) == Fraction(5, 3)


@slow
def test_kicks_are_the_forcing_and_not_the_count():
    kicked = m.Flow({"v": "0.8 - v"}, resets={m.Section.every(1): {"v": "v + 0.25"}, **FIRE})
    assert locked(kicked) == Fraction(1, 2)  # After the kicks v is 0.756, and then 1.034.


@slow
def test_a_stiff_oscillator_agrees_with_its_firing_pattern():
    flow = VAN_DER_POL.with_params(mu=1000, A=300, w=0.01)
    assert locked(flow) == m.firing_pattern(flow.with_integrator("scipy")).spikes_per_forcing


@slow
def test_a_sweep_of_frequencies_is_the_analysis_at_each(tmp_path):
    axes = {"omega": [0, 0.7, 1, 1.9], "S": [0.3, 0.5]}
    found = m.sweep(m.rotation_number, CELL, axes)
    assert found.status[:, 0].tolist() == ["invalid", "ok", "ok", "ok"]
    for omega, value in zip(axes["omega"][1:], found.values[1:, 1], strict=True):
        assert value == pytest.approx(float(m.rotation_number(CELL.with_params(omega=omega))))
    kept = m.sweep(m.rotation_number, CELL, axes, checkpoint=tmp_path)
    np.testing.assert_array_equal(kept.values, found.values)
    two = m.Flow({"v": "0.5 - 0.375*v + cos(t)/9 + cos(n*t)/9"}, params={"n": 2}, resets=FIRE)
    found = m.sweep(m.rotation_number, two, {"n": [2, 0.5, math.sqrt(2)]})
    assert found.status.tolist() == ["ok", "ok", "invalid"]
    assert found.values[1] == pytest.approx(2 * found.values[0], rel=0.15)


@slow
def test_what_cannot_be_counted_has_a_status():
    assert m.rotation_number(m.Flow({"v": "v^2 + 1 + sin(t)"})).status == "escaped"
    assert m.rotation_number(m.Flow({"v": "1 + 2*sin(t)"})).status == "undecided"
    passage = m.rotation_number(
        NAGUMO.with_params(A=0.35, om=0.002, bias=0.15), steps=100, transient=0
    )
    assert passage.status == "undecided" and abs(passage.value - 16) < passage.error
