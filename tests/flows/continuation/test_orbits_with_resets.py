import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import maps1d as m

PI = math.pi
TOP = m.Section("v = 1")


def flow(rates, resets=None, **options):
    return m.Flow(rates, resets=resets or {TOP: {"v": 0}}, integrator="scipy", **options)


def kinds(branch):
    return [each.kind for each in branch.bifurcations]


LEAKY = flow({"v": "a - v"}, params={"a": 1.5})
FORCED = m.catalog.leaky_cell(S="0.41").with_integrator("scipy")
BALL = flow(
    {"x": "v", "v": "-1"},
    {m.Section("x = A*sin(t)", -1): {"v": "-v/2 + 3/2*A*cos(t)"}},
    params={"A": 1.1},
    initial={"x": 1, "v": 3.14},
)


def test_a_leaky_cell_fires_ever_more_slowly_until_it_grazes():
    branch = m.continue_orbit(LEAKY, "a", between=(0.5, 2))
    assert (branch.ends, branch.status, branch.resets) == (("grazing", "range"), "ok", 1)
    (end,) = branch.bifurcations
    assert abs(end.value - 1) <= end.error < 1e-8
    assert branch.periods == approx(np.log(branch.values / (branch.values - 1)), rel=1e-6)
    assert branch.multipliers.shape == (len(branch.values), 0) and branch.stable.all()


def test_a_refractory_time_counts_and_a_tally_does_not():
    rates = {"v": "heav(s - 0.2)*(1.5 - v)", "s": "1", "k": "0"}
    orbit = m.periodic_orbit(flow(rates, {TOP: {"v": 0, "s": 0, "k": "k + 1"}}))
    assert orbit.period == approx(0.2 + math.log(3), rel=1e-10)
    assert orbit.state == approx({"v": 0, "s": 0}, abs=1e-12)


def test_an_angle_that_a_reset_sets_outright():
    rotor = flow({"x": "2 - sin(x)"}, {m.Section("x = pi"): {"x": 0}}, angles=["x"])
    assert m.periodic_orbit(rotor).period == approx(4 * PI / 3 / math.sqrt(3), rel=1e-9)


def test_the_five_spikes_of_a_chattering_cell():
    orbit = m.periodic_orbit(m.catalog.izhikevich().with_integrator("scipy"))
    assert orbit.period == approx(59.3113330, abs=1e-7) and orbit.resets == 5
    path = orbit.trajectory
    after = np.flatnonzero(np.diff(path["v"]) < -70) + 1
    cycle = [-5.49904598, -3.54462095, -1.69166748, 0.00576781, 1.22899224]
    assert sorted(path["u"][after]) == approx(cycle, abs=1e-8)


@pytest.mark.parametrize("peak", [0, 20])
def test_the_multiplier_of_a_spike_that_all_but_blows_up(peak):
    cell = m.catalog.adaptive_exponential(peak=peak).with_integrator("scipy")
    orbit = m.periodic_orbit(cell)
    w, top = orbit.state["w"], m.Section("v = peak")
    below, above = (
        m.crossings(cell.with_initial(v=-48.5, w=w + h), top, count=2) for h in (-0.01, 0.01)
    )
    assert orbit.resets == 2 and orbit.period == approx((below.t[1] + above.t[1]) / 2, abs=1e-5)
    assert orbit.multipliers == approx([(above["w"][1] - below["w"][1]) / 0.02], abs=1e-5)


def test_the_locking_range_of_a_forced_leaky_cell_in_closed_form():
    """After a reset at the time u, v = S (g(t) - g(u) exp(leak (u - t))) (Keener et al. 1981)."""
    leak, swing = 0.375, 0.3 / math.hypot(1, 0.375)
    fade = -math.expm1(-2 * PI * leak)

    def g(t):
        return 1 / leak + swing * math.cos(t - math.atan2(1, leak))

    def overshoot(u):
        def v(t):
            return (g(t) - g(u) * math.exp(leak * (u - t))) / (fade * g(u))

        hump = minimize_scalar(lambda t: -v(t), bounds=(0, 2.5), options={"xatol": 1e-9})
        return -hump.fun - 1

    branch = m.continue_orbit(FORCED, "S", between=(0.3, 0.6))
    assert kinds(branch) == ["grazing", "fold of cycles", "grazing"]
    _, fold, end = branch.bifurcations
    assert fold.value == approx(1 / (fade * (1 / leak + swing)), abs=1e-11)
    assert end.value == approx(1 / (fade * g(brentq(overshoot, -2, -1.2))), abs=end.error)
    assert branch.stable_windows == [approx((fold.value, end.value))]
    assert m.family_end(FORCED, "S", towards=0.6).kind == "grazing"


def test_five_spikes_in_three_periods_have_the_multiplier_of_the_firing_map():
    orbit = m.periodic_orbit(FORCED.with_params(S=0.5))
    assert (orbit.resets, orbit.forcing_periods) == (5, 3)
    path = orbit.trajectory
    drive = 0.5 * (1 + 0.3 * np.cos(path.t[np.flatnonzero(np.diff(path["v"]) < -0.9)]))
    slope = math.exp(-0.375 * 6 * PI) * np.prod(drive / (drive - 0.375))
    assert orbit.multipliers == approx([slope], rel=1e-8)


def test_a_solution_that_passes_its_threshold_is_no_orbit():
    """Without its reset, this cell would swing between -2 and 2."""
    cell = flow({"v": "-v + 2*sqrt(2)*cos(t)"}, {TOP: {"v": 0.9}}, params={"a": 0})
    free = m.periodic_orbit(m.Flow({"v": "-v + 2*sqrt(2)*cos(t)"}, integrator="scipy"))
    with pytest.raises(m.UndecidedError, match="passes a threshold"):
        m.continue_orbit(cell, "a", free, between=(0, 1))


def test_an_orbit_without_resets_ends_where_it_touches_the_threshold():
    cell = flow({"v": "-v + a*cos(t)"}, params={"a": 1})
    end = m.family_end(cell, "a", towards=2)
    assert end.kind == "grazing" and abs(end.value - math.sqrt(2)) <= end.error < 1e-7


@pytest.mark.slow
def test_a_condition_on_a_reset_decides_where_it_counts():
    section = m.Section("v = 0", where="w > 1")
    rates = {"v": "-v + a*cos(t)", "w": "-w + a"}
    end = m.family_end(flow(rates, {section: {"v": -1}}, params={"a": 0.5}), "a", towards=2)
    assert end.kind == "grazing" and end.value == approx(1, abs=1e-8)


@pytest.mark.slow
def test_the_fold_and_the_flip_of_a_ball_on_a_shaken_table():
    """It lands where cos t = pi/(3 A), and the trace of its map is 5/4 - 9/4 A sin t."""
    branch = m.continue_orbit(BALL, "A", between=(1, 1.6))
    found = {each.kind: each.value for each in branch.bifurcations}
    assert found == approx(
        {"fold of cycles": PI / 3, "flip": math.hypot(PI / 3, 10 / 9)}, abs=1e-10
    )
    assert np.prod(branch.multipliers, axis=1) == approx(1 / 4, rel=1e-5)


@pytest.mark.slow
def test_kicks_double_as_the_logistic_map_does():
    kicks = {m.Section.every(1): {"x": "r*exp(1)*x*(1 - exp(1)*x)"}}
    decay = flow({"x": "-x"}, kicks, params={"r": 2.8}, initial={"x": 0.4})
    assert m.periodic_orbit(decay).state["x"] == approx(1 - 1 / 2.8, abs=1e-10)
    cascade = m.doublings(decay, "r", between=(2.8, 3.56), count=3)
    assert cascade.values == approx((3, 1 + math.sqrt(6), 3.5440903596), abs=1e-9)
    with pytest.raises(m.NotApplicableError, match="precision"):
        m.doublings(decay, "r", between=(2.8, 3.56), precision="quad")


def test_a_kick_that_sets_off_a_spike():
    resets = {m.Section.every(1): {"v": "v + k"}, TOP: {"v": 0}}
    branch = m.continue_orbit(
        flow({"v": "1/2 - v"}, resets, params={"k": 0.5}), "k", between=(0, 1)
    )
    first, second = (1 - math.exp(-1)) / 2, (1 - math.exp(-2)) / 2
    assert (branch.forcing_periods, branch.resets, branch.ends) == (2, 3, ("grazing",) * 2)
    ends = (1 - second) / (1 + math.exp(-1)), 1 - first
    assert branch.stable_windows == [approx(ends, abs=1e-8)]


@pytest.mark.slow
def test_a_spike_passes_the_edges_of_a_square_wave():
    cell = flow({"v": "a - v + 0.4*heav(sin(2*pi*t/1.1))"}, params={"a": 1.3})
    branch = m.continue_orbit(cell, "a", between=(1, 2))
    assert branch.closed and kinds(branch) == ["border"] * 2
    half, whole = -math.expm1(-0.55), -math.expm1(-1.1)
    ends = (1 - 0.4 * half) / whole, (1 - 0.4 * half * (1 - half)) / whole
    assert branch.stable_windows == [approx(ends, abs=1e-9)]
    assert m.family_end(cell, "a", towards=2).value == approx(ends[1], abs=1e-9)


def test_the_end_of_a_pulse_cuts_off_a_spike():
    cell = flow({"v": "a*heav(sin(pi*t)) - v"}, params={"a": 1.7})
    end = m.family_end(cell, "a", towards=1)
    assert end.kind == "grazing" and end.value == approx(1 / (1 - math.exp(-1)), abs=1e-9)


def test_cells_that_fire_at_once_are_given_no_multipliers():
    rates = {"v": "2 - v + (w - v)/5", "w": "2 - w + (v - w)/5"}
    pair = flow(rates, {TOP: {"v": 0}, m.Section("w = 1"): {"w": 0}})
    with pytest.raises(m.UndecidedError, match="no periodic orbit"):
        m.periodic_orbit(pair, period=0.69)


def test_a_function_that_cannot_be_traced_takes_resets():
    cell = flow(lambda t, y: [1.5 - float(y[0])], initial={"v": 0})
    assert m.periodic_orbit(cell, period=1).period == approx(math.log(3), rel=1e-9)


def test_an_equilibrium_beyond_a_threshold_is_left_out():
    assert m.equilibria(LEAKY) == ()
    (end,) = m.continue_equilibrium(LEAKY.with_params(a=0.5), "a", between=(0, 2)).bifurcations
    assert end.kind == "border" and end.value == approx(1)
    wall = flow({"x": "v", "v": "-1 - x - v"}, {m.Section("x", -1): {"v": "-v/2"}})
    assert m.equilibria(wall) == ()
    synapse = flow({"v": "1.5 - v - s", "s": "-s"}, {TOP: {"s": "s + 0.1"}})
    assert [each.state["v"] for each in m.equilibria(synapse)] == approx([1.5])


@pytest.mark.slow
def test_a_census_of_a_cell_that_rests_or_fires():
    cell = flow({"v": "v^2 - 1"}, {m.Section("v = 3"): {"v": 2}}, initial={"v": 2})
    found = {each.kind: each for each in m.census(cell, starts=6, box={"v": (-2, 9)})}
    assert found["rest"].state["v"] == approx(-1) and len(found) == 2
    assert found["cycle"].orbit.period == approx(math.log(3 / 2) / 2, rel=1e-9)
    assert sum(each.starts for each in found.values()) == 6


@pytest.mark.slow
def test_the_cascade_of_a_quadratic_cell_agrees_with_simulation():
    cell, top = m.catalog.izhikevich(c=-55), m.Section("v = 30")
    flips = m.doublings(cell, "d", between=(0.8, 0.95), count=3).flips
    for spikes, flip in zip((1, 2, 4), flips, strict=True):
        for side in (-5e-4, 5e-4):
            near = cell.with_params(d=flip.value + side).with_initial(**flip.state)
            u = m.crossings(near, top, count=3000)["u"]
            assert (abs(u[-1] - u[-1 - spikes]) > 1e-3) == (side > 0)
