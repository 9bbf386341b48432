import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m
from maps1d.cli import main

PI = math.pi


def flow(rates, **options):
    return m.Flow(rates, integrator="scipy", **options)


def values(branch, kind):
    return sorted(each.value for each in branch.bifurcations if each.kind == kind)


PENDULUM = flow({"x": "v", "v": "-v/2 - sin(x) + 1.35*cos(2*t/3)"}, angles=["x"])
DRIVEN = m.Flow(
    {"x": "v", "v": "-3*pi/2*v + 9*pi^2*(g*cos(2*pi*t) - sin(x))"},
    params={"g": 1.06},
    initial={"x": "-pi/2"},
    angles=["x"],
)
ADLER = flow({"x": "a - sin(x - w*t)/2"}, params={"a": 1, "w": 1.2}, angles=["x"])
ROTOR = flow({"x": "a - sin(x)"}, params={"a": 2}, angles=["x"])


def test_a_forced_orbit_is_given_at_phase_0_and_has_no_trivial_multiplier():
    orbit = m.periodic_orbit(flow({"x": "-x + cos(2*t)"}, initial={"x": 3}))
    assert (orbit.period, orbit.forcing_periods) == (approx(PI, rel=1e-15), 1)
    assert orbit.state["x"] == approx(1 / 5, abs=1e-10)
    assert orbit.multipliers == approx([math.exp(-PI)], rel=1e-9)
    t = orbit.trajectory.t
    assert (t[0], t[-1]) == (0, orbit.period)
    assert orbit.trajectory["x"] == approx((np.cos(2 * t) + 2 * np.sin(2 * t)) / 5, abs=1e-9)


def test_an_unstable_orbit_from_a_guess_of_several_periods():
    orbit = m.periodic_orbit(flow({"x": "x/10 + cos(t)"}), period=19)
    assert orbit.forcing_periods == 1 and orbit.multipliers == approx([math.exp(PI / 5)])
    assert orbit.state["x"] == approx(-10 / 101, abs=1e-9)


def test_a_forcing_that_starts_late_keeps_its_phase():
    orbit = m.periodic_orbit(flow({"x": "-x + heav(t - 5)*cos(2*t)"}))
    assert orbit.state["x"] == approx(1 / 5, abs=1e-10)


def test_the_pendulum_falls_by_a_turn_in_each_forcing_period():
    orbit = m.periodic_orbit(PENDULUM)
    assert orbit.period == approx(3 * PI) and orbit.turns == {"x": -1}
    assert np.prod(orbit.multipliers) == approx(math.exp(-3 * PI / 2), rel=1e-8)  # Liouville
    end = m.integrate(PENDULUM.with_initial(**orbit.state), 3 * PI).final
    assert end == approx({"x": orbit.state["x"] - 2 * PI, "v": orbit.state["v"]}, abs=1e-8)


def test_the_three_maxima_of_a_forced_cell():
    rates = {"v": "v - v^3/3 - w + 0.6*sin(0.3*t)", "w": "0.08*(v + 0.7 - 0.8*w)"}
    cell = flow(rates, initial={"v": -1.2, "w": -0.62})
    orbit = m.periodic_orbit(cell)
    peaks = m.crossings(cell.with_initial(**orbit.state), m.Section.maxima("v"), orbit.period)
    assert sorted(peaks["v"]) == approx([-0.6056, 1.5295, 2.0382], abs=1e-4)


def test_a_locking_range_in_the_frequency_is_an_isola():
    branch = m.continue_orbit(ADLER, "w", between=(0.2, 2))
    assert branch.closed and (branch.forcing_periods, branch.turns) == (1, {"x": 1})
    assert values(branch, "fold of cycles") == approx([0.5, 1.5], abs=1e-10)
    assert branch.periods == approx(2 * PI / branch.values, rel=1e-14)
    rates = np.sqrt(np.abs(1 / 4 - (1 - branch.values) ** 2)) * np.where(branch.stable, -1, 1)
    assert np.log(branch.multipliers[:, 0].real) == approx(rates * branch.periods, abs=1e-4)
    for fold in branch.bifurcations:
        assert fold.state["x"] == approx(math.copysign(PI / 2, 1 - fold.value), abs=1e-6)
    orbit = m.orbit_on(ADLER, branch, int(np.abs(branch.multipliers).argmax()))
    w = float(orbit.trajectory.flow.params["w"])
    assert not orbit.stable and math.sin(orbit.state["x"]) == approx(2 * (1 - w), abs=1e-9)


@pytest.mark.slow
def test_the_locking_range_of_van_der_pol():
    rates = {"x": "v", "v": "(1 - x^2)*v - x + 0.5*cos(w*t)"}
    window = m.continue_orbit(
        flow(rates, params={"w": 0.95}, initial={"x": 1}), "w", between=(0.6, 1.3), stable_only=True
    )
    assert window.stable_windows[0] == approx((0.80137, 1.07193), abs=1e-5)


@pytest.mark.slow
def test_a_torus_point_of_a_forced_orbit():
    """In the turning frame z' = (1 + i (1 - w)) z - |z|^2 z + a, whose Hopf point has |z|^2 = 1/2."""
    rates = {"x": "x*(1 - s) - y + a*cos(2*t)", "y": "y*(1 - s) + x + a*sin(2*t)"}
    ring = flow(rates, aux={"s": "x^2 + y^2"}, params={"a": 1.2})
    (found,) = m.continue_orbit(ring, "a", between=(0.6, 1.2)).bifurcations
    assert found.kind == "torus" and found.value == approx(math.sqrt(5 / 8), abs=1e-9)


@pytest.mark.parametrize(
    ("drive", "width"), [("heav(sin(2*pi*t/T))", None), ("heav(0.002 - mod(t, T))", 0.002)]
)
def test_square_waves_and_narrow_pulses(drive, width):
    filtered = flow({"x": f"{drive} - x"}, params={"T": 3})
    branch = m.continue_orbit(filtered, "T", between=(2.8, 3))
    on = width or branch.values / 2
    assert branch.upper["x"] == approx(np.expm1(-on) / np.expm1(-branch.values), rel=1e-8)
    assert branch.multipliers[:, 0] == approx(np.exp(-branch.values), rel=1e-5)


def test_a_forcing_is_followed_from_no_amplitude():
    branch = m.continue_orbit(
        flow({"x": "-x + a*cos(2*t)"}, params={"a": 0}), "a", between=(0, 0.01)
    )
    assert branch.ends == ("range", "range") and branch.forcing_periods == 1
    assert branch.upper["x"] == approx(branch.values / math.sqrt(5), rel=1e-3, abs=1e-12)


def test_a_forcing_that_does_not_repeat_is_refused():
    with pytest.raises(m.NotApplicableError, match="periodic forcing"):
        m.periodic_orbit(flow({"x": "-x + cos(t) + cos(sqrt(2)*t)"}))
    two_tones = flow({"x": "-x + cos(t) + cos(w*t)"}, params={"w": 2})
    with pytest.raises(m.NotApplicableError, match="other values of w"):
        m.continue_orbit(two_tones, "w", between=(1.5, 2.5))
    with pytest.raises(m.NotApplicableError, match="periodic_orbit"):
        m.equilibria(two_tones)


def test_a_rotor_turns_until_its_snic():
    orbit = m.periodic_orbit(ROTOR)
    assert orbit.period == approx(2 * PI / math.sqrt(3), rel=1e-10)
    assert orbit.turns == {"x": 1} and orbit.stable and not len(orbit.multipliers)
    end = m.family_end(ROTOR, "a", orbit, towards=0)
    assert end.kind == "snic" and end.value == approx(1, abs=1e-9)


def test_the_equilibria_of_an_angle_are_counted_once():
    assert [each.state["x"] for each in m.equilibria(ROTOR.with_params(a=0))] == approx([0, PI])
    branch = m.continue_equilibrium(ROTOR.with_params(a=0), "a", between=(-2, 2))
    assert branch.closed and values(branch, "fold") == approx([-1, 1])


def test_a_census_pairs_orbits_by_a_symmetry_with_half_a_period():
    found = m.census(PENDULUM, starts=1, symmetry={"x": "-x", "v": "-v"})
    assert [(each.orbit.turns["x"], each.mirror) for each in found] == [(-1, 1), (1, 0)]
    assert found[0].bounds["x"] == approx((-PI, PI))


@pytest.mark.slow
def test_the_command_follows_a_forced_flow(tmp_path, capsys):
    (model := tmp_path / "filter.ode").write_text("par w=1\nx'=-x+cos(w*t)\ndone\n")
    main(["bifurcations", str(model), "--vary", "w=1:1.2", "--starts", "2"])
    said = capsys.readouterr().out
    assert "branch 1: periodic orbits of 1 forcing period" in said and "branch 2" not in said
    assert "equilibri" not in said


@pytest.mark.slow
def test_the_pendulum_doubles_after_it_breaks_its_symmetry():
    flips = m.doublings(DRIVEN, "g", between=(0.9, 1.1), count=3).flips
    assert [each.value for each in flips] == approx([1.06637, 1.07931, 1.08208], abs=1e-5)
    assert [each.period for each in flips] == [1, 2, 4]
    last = DRIVEN.with_params(g=flips[2].value).with_initial(**flips[2].state)
    assert m.integrate(last, 4).final == approx(flips[2].state, abs=1e-6)
    window = m.continue_orbit(DRIVEN, "g", flips[1], between=(1, 1.1), stable_only=True)
    assert window.bifurcations[-1].value == approx(flips[2].value, abs=1e-9)


@pytest.mark.slow
def test_a_cascade_from_a_state_of_rest_agrees_with_simulation():
    rates = {"x": "v", "v": "-v/10 - (1 + a*cos(2*t))*sin(x)"}
    swing = m.Flow(rates, params={"a": 0.1}, initial={"x": 0.1}, angles=["x"])
    first, second = m.doublings(swing, "a", between=(0.1, 2), count=2).flips
    assert first.value == approx(0.2, abs=2e-4)  # Twice the damping, to first order.
    for side in (-0.004, 0.004):
        near = swing.with_params(a=second.value + side).with_initial(**second.state)
        v = m.integrate(near, 2000 * PI, dt=PI)["v"]
        assert (abs(v[-1] - v[-3]) > 1e-4) == (side > 0)


@pytest.mark.slow
def test_a_census_finds_both_responses_between_the_folds_of_a_resonance():
    duffing = flow({"x": "v", "v": "-v/10 - x - x^3 + cos(w*t)/2"}, params={"w": 1.8})
    branch = m.continue_orbit(duffing, "w", between=(1, 3))
    low, high = values(branch, "fold of cycles")
    for w, count in ((low - 0.05, 1), (low + 0.05, 2), (high + 0.05, 1)):
        assert len(m.census(duffing.with_params(w=w), starts=12, box={"v": (-3, 3)})) == count
