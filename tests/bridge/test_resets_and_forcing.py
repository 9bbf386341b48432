"""Return maps of cells with resets and of forced flows. References are from RK4 and closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import maps1d as m

TOP = m.Section("v = 30", +1)
BURST = [-5.49904598, -3.54462095, -1.69166748, 0.00576781, 1.22899224]
DRIVEN = m.Flow({"x": "v", "v": "(1 - x^2)*v - x + cos(w*t)/2"}, params={"w": 1.3}, initial=[1, 0])


def test_the_adaptation_map(tmp_path):
    f = m.return_map(m.catalog.izhikevich(), TOP, "u")
    assert f.confirmed
    assert m.attractors(f)[0].cycle.points == pytest.approx(BURST, abs=1e-7)
    (jump,) = f.jumps  # Past it, the burst ends a spike sooner.
    assert f(jump - 1e-5) - f(jump + 1e-5) > 1
    f.save(tmp_path / "f.npz")
    assert m.load(tmp_path / "f.npz")(0.5) == f(0.5)


@pytest.mark.slow
def test_a_cell_with_nothing_chosen():
    f = m.return_map(m.catalog.izhikevich(a="0.2", b=2, c=-56, d=-16, current=-99))
    assert (f.section, f.coordinate, f.confirmed) == (TOP, "u", True)
    assert m.lyapunov(f).value == pytest.approx(1.1, abs=0.05)


@pytest.mark.parametrize(("drive", "periods"), [("0.41", 1), ("0.5", Fraction(3, 5))])
def test_the_firing_phase_map(drive, periods):
    f = m.return_map(m.catalog.leaky_cell(S=drive))
    assert (f.degree, f.domain, f.confirmed, len(f.jumps)) == (1, (0, 1), True, 1)
    assert m.rotation_number(f, steps=200, transient=200).value == periods

    def v(t, start):
        def steady(t):
            return float(drive) * (1 / 0.375 + 0.3 * (0.375 * np.cos(t) + np.sin(t)) / 1.140625)

        return steady(t) - steady(start) * np.exp(-0.375 * (t - start))

    for phase in (0.1, 0.4, 0.7):
        times = math.tau * np.linspace(phase, phase + 3, 300_001)
        fired = times[np.argmax(v(times, times[0]) >= 1)] / math.tau
        assert f(phase) == pytest.approx(fired % 1, abs=2e-5)


@pytest.mark.slow
def test_maxima_of_a_forced_flow():
    rates = {"v": "v - v^3/3 - w + 0.6*sin(0.3*t)", "w": "0.08*(v + 0.7 - 0.8*w)"}
    f = m.return_map(m.Flow(rates, initial=[-1.2, -0.62]), m.Section.maxima("v"))
    assert (f.confirmed, f.degree, f.coordinate) == (True, None, "v")
    assert m.attractors(f)[0].cycle.points == pytest.approx([-0.6056, 2.0382, 1.5295], abs=1e-4)


@pytest.mark.slow
def test_the_stroboscope_round_a_circle_in_the_plane():
    f = m.return_map(DRIVEN)
    assert (f.section, f.degree, f.confirmed) == (m.Section.every(), 1, True)

    def rates(t, y):
        return y[1], (1 - y[0] ** 2) * y[1] - y[0] + math.cos(1.3 * t) / 2

    times = np.linspace(10, 210, 8001) * math.tau / 1.3
    x, v = solve_ivp(rates, (0, times[-1]), [1, 0], "DOP853", times, rtol=1e-7).y
    turns = np.ptp(np.unwrap(np.arctan2(v, x))) / math.tau / 200
    assert m.rotation_number(f).value == pytest.approx(turns, abs=2e-3)
    assert m.rotation_number(f.with_params(w=1)).value == 1


@pytest.mark.slow
def test_the_stroboscope_in_an_angle():
    flow = m.Flow({"x": "v", "v": "1.3 - 1.5*v - sin(x) + 0.8*cos(t)"}, angles=["x"])
    f = m.return_map(flow, m.Section.every("2*pi"), "x")
    x = m.integrate(flow, 120 * math.pi, dt=6 * math.pi)["x"]
    assert f.confirmed
    assert m.rotation_number(f).value == pytest.approx((x[-1] - x[-2]) / (6 * math.pi), abs=1e-6)
    assert f.domain == (0, math.tau)


@pytest.mark.slow
def test_two_phase_oscillators_that_drift():
    rates = {"x": "1 - 0.2*sin(x - y)", "y": "1.7 + 0.3*sin(x - y)"}
    f = m.return_map(m.Flow(rates, angles=["x", "y"]))
    beat = math.sqrt(0.7**2 - 0.5**2)  # 3x + 2y grows at the rate 6.4.
    assert m.rotation_number(f).value == pytest.approx(
        (6.4 + 3 * beat) / (6.4 - 2 * beat), abs=1e-6
    )


@pytest.mark.slow
def test_an_orbit_that_spirals_in_lies_on_no_circle():
    flow = m.Flow({"x": "v", "v": "-v/2 - sin(x) + 1.35*cos(2*t/3)"}, angles=["x"])
    f = m.return_map(flow, m.Section.every(), "x")
    assert (f.degree, f.confirmed, m.attractors(f)[0].cycle.period) == (None, True, 1)


CELL = m.Flow({"v": "1 - u", "u": "w - u", "w": "-w"}, resets={TOP: {"v": 0, "w": "w + 1"}})
ROTOR = m.Flow({"x": "sin(y) - x", "y": "1", "z": "x - z"}, angles=["y"])


@pytest.mark.parametrize(("flow", "what"), [(CELL, "resets"), (ROTOR, "angles")])
def test_slow_fast_methods_refuse(flow, what):
    fast, slow = flow.variables[::2]
    section = m.Section(fast)
    for call in (
        lambda: m.SlowFast(flow, fast),
        lambda: m.sector_map(flow, fast, section, slow, domain=(0, 1)),
        lambda: m.averaged_map(flow, slow, section, domain=(0, 1)),
        lambda: m.averages(flow, slow, section, [0]),
    ):
        with pytest.raises(m.NotApplicableError, match=f"without {what}"):
            call()


def test_what_a_reset_leaves_no_map_of():
    cell = m.catalog.izhikevich()
    with pytest.raises(m.InputError, match="take u"):
        m.return_map(cell, TOP, "v")
    with pytest.raises(m.UndecidedError, match="reset's own section"):
        m.return_map(cell, m.Section.minima("v"), "u")
    with pytest.raises(m.UndecidedError, match="phase_map"):
        m.return_map(m.Flow({"v": "2 - v"}, resets={m.Section("v = 1"): {"v": 0}}))


@pytest.mark.slow
def test_cycles_lift_to_orbits_with_resets():
    burst = m.return_map(m.catalog.izhikevich(), TOP, "u")
    assert burst.lift(m.attractors(burst)[0].cycle).period == pytest.approx(59.3113330, abs=1e-6)
    firing = m.return_map(m.catalog.leaky_cell())
    found = m.cycles(firing, period=5)
    assert [cycle.stable for cycle in found] == [True, False]
    for cycle in found:
        orbit = firing.lift(cycle)
        assert (orbit.period, orbit.note) == (pytest.approx(6 * math.pi), "")
        assert orbit.multipliers[0] == pytest.approx(cycle.multiplier, rel=1e-3)


@pytest.mark.slow
def test_a_train_of_kicks_turns_as_the_kicked_clock_does():
    rates = {"x": "6*x*(1 - x^2 - y^2) - 2*pi*y", "y": "6*y*(1 - x^2 - y^2) + 2*pi*x"}
    kicks = {m.Section.every("2.3"): {"x": "x + 0.8"}}
    f = m.return_map(m.Flow(rates, resets=kicks, initial=[1, 0]))
    assert (f.section, f.confirmed) == (m.Section.every("2.3"), True)
    assert m.rotation_number(f).value == pytest.approx(2.276440, abs=1e-6)


@pytest.mark.slow
def test_a_cell_with_a_refractory_flag_has_a_firing_map():
    cell = m.Flow(
        {"v": "on*(1.5 - v + 0.4*sin(2*pi*t/15))/10", "r": "1 - on", "on": "0"},
        resets={m.Section("v = 1"): {"v": 0, "on": 0, "r": 0}, m.Section("r = 2"): {"on": 1}},
        initial=[0, 0, 1],
    )
    P, own = m.return_map(cell), m.rotation_number(cell)
    assert P.confirmed and P.degree == 1 and P.error < 1e-7
    assert float(m.rotation_number(P).value) == pytest.approx(1 / own.value, abs=1e-3)


@pytest.mark.slow
def test_a_stroboscope_that_moves_nothing_is_the_identity():
    P = m.return_map(m.Flow({"x": "sin(t)"}))
    assert P.confirmed and "returns to itself" in P.note and P(0.1) == pytest.approx(0.1)
