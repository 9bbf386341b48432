"""Resets, against closed forms, on every integrator."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import maps1d as m
from maps1d import Section

TOP = Section("v = 1")


def leaky(drive=1.5, **options):
    return m.Flow({"v": "I - v"}, params={"I": drive}, resets={TOP: {"v": 0}}, **options)


def test_a_leaky_cell_follows_its_closed_form(on):
    path = m.integrate(on(leaky()), 10, dt=0.25)
    assert path["v"] == approx(1.5 * (1 - np.exp(-(path.t % math.log(3)))), abs=1e-8)
    spikes, peaks = (
        m.crossings(on(leaky()), each, count=50) for each in (TOP, Section.maxima("v"))
    )
    assert spikes.t == approx(math.log(3) * np.arange(1, 51), abs=1e-8) and peaks.t == approx(
        spikes.t
    )
    assert spikes["v"] == approx(0) and peaks["v"] == approx(1)


def test_the_izhikevich_cell_has_its_five_cycle(on):
    cell = on(m.catalog.izhikevich())
    after = m.crossings(cell, Section("2*v = 60"), count=60)
    assert np.sort(after["u"][-5:]) == approx(
        [-5.49904598, -3.54462095, -1.69166748, 0.00576781, 1.22899224], abs=1e-7
    )
    found = m.firing_pattern(cell)
    assert (found.regime, found.spikes, found.period) == (
        "bursting",
        5,
        approx(59.3113330, abs=1e-6),
    )
    assert found.extent[1] == approx(30)


def test_a_threshold_is_reached_faster_than_t_can_tell(on):
    """From 0 to 60 mV takes 1e-10 ms, so the height of the peak hardly matters."""
    low, high = (
        m.crossings(on(m.catalog.adaptive_exponential(peak=peak)), Section("v = peak"), count=6)
        for peak in (0, 60)
    )
    assert len(high) == 6 and high.t == approx(low.t, abs=1e-6) and high["w"] == approx(low["w"])
    path = m.integrate(on(m.catalog.adaptive_exponential(peak=20)), 50)
    assert (path["v"].min(), path["v"].max()) == approx((-70.6, 20), abs=0.01)


@pytest.mark.parametrize("floor", [0, 1])
def test_a_bouncing_ball_never_falls_through_the_floor(on, floor):
    hit = Section("x = h", -1)
    ball = m.Flow(
        {"x": "v", "v": "-2"},
        params={"h": floor},
        initial=[floor + 1, 0],
        resets={hit: {"v": "-v/2"}},
    )
    assert m.crossings(on(ball), hit, count=3).t == approx([1, 2, 2.5])
    path = m.integrate(on(ball), 10)
    assert path.status == "undecided" and "ever faster" in path.note
    assert path.t[-1] == approx(3, abs=1e-3) and path["x"].min() > floor - 1e-9


@pytest.mark.parametrize(
    ("rate", "change", "limit"),
    [("2^k", "k + 1", 1), pytest.param("k^2", "k + 1", math.pi**2 / 6, marks=pytest.mark.slow)],
)
def test_endless_resets_end_with_a_status(on, rate, change, limit):
    cell = m.Flow({"v": rate, "k": 0}, initial=[0, 1], resets={TOP: {"v": 0, "k": change}})
    path = m.integrate(on(cell), 3)
    assert path.status == "undecided" and path.t[-1] == approx(limit, abs=3e-3)


def test_resets_that_set_each_other_off_end_with_a_status():
    resets = {Section("a = 1"): {"a": 0, "b": 2}, Section("b = 1"): {"b": 0, "a": 2}}
    path = m.integrate(m.Flow({"a": "1", "b": "-b"}, resets=resets), 3)
    assert path.status == "undecided" and "without end" in path.note


def test_grazing_ends_with_a_status_and_a_near_miss_does_not(on):
    def spring(top):
        reset = {Section("x = top"): {"x": 0, "v": 0}}
        flow = m.Flow({"x": "v", "v": "-x"}, params={"top": top}, initial=[0, 1], resets=reset)
        return m.integrate(on(flow), 3)

    assert spring(1).status == "undecided" and "grazes" in spring(1).note
    assert spring(1 + 1e-6).final["v"] == approx(math.cos(3)) and spring(1 - 1e-6).final["v"] == 0


def test_a_cell_at_and_near_its_rheobase(on):
    assert m.firing_pattern(on(leaky("1.0005"))).period == approx(math.log(2001))
    assert m.firing_pattern(on(leaky("0.9995"))).regime == "rest"
    assert m.firing_pattern(on(leaky(1))).regime in ("rest", "undecided")


def test_a_run_in_parts_takes_each_kick_once(on):
    flow = on(m.Flow({"x": "-x"}, resets={Section.every("0.1"): {"x": "x + 1"}}))
    exact = np.append(0, np.cumsum(np.exp(-0.1 * np.arange(20))))
    assert m.integrate(flow, 2, dt=0.1)["x"] == approx(exact)
    for k in range(20):
        flow = flow.with_initial(**m.integrate(flow, (0.1 * k, 0.1 * (k + 1))).final)
    assert float(flow.initial["x"]) == approx(exact[-1])


def test_a_kick_over_the_threshold_fires_the_cell(on):
    cell = m.Flow({"v": "-v"}, resets={Section.every("0.5"): {"v": "v + 0.45"}, TOP: {"v": 0}})
    kicks = next(k for k in range(1, 9) if 0.45 * sum(math.exp(-j / 2) for j in range(k)) > 1)
    assert m.firing_pattern(on(cell)).spikes_per_forcing == Fraction(1, kicks)


def test_cells_in_step_both_fire(on):
    resets = {Section(f"{key} = 1"): {key: 0} for key in "ab"}
    final = m.integrate(on(m.Flow({"a": "1.5 - a", "b": "1.5 - b"}, resets=resets)), 10).final
    assert final["a"] == approx(final["b"]) == 1.5 * (1 - math.exp(-(10 % math.log(3))))


def test_a_refractory_timer():
    def cell(drive):
        rates = {"v": f"heav(s - 0.5)*({drive} - v)", "s": 1}
        return m.firing_pattern(m.Flow(rates, resets={TOP: {"v": 0, "s": 0}}))

    assert cell("1.5").period == approx(0.5 + math.log(3))
    assert cell("0.5").regime == "rest" and cell("0.5").state["v"] == approx(0.5)
    assert (cell("0.5 + cos(t)/4").regime, cell("0.5 + cos(t)/4").period) == (
        "subthreshold",
        approx(2 * math.pi),
    )


def test_a_step_of_current_and_a_single_kick():
    found = m.firing_pattern(
        m.Flow({"v": "1.5*heav(t - 5)*heav(20 - t) - v"}, resets={TOP: {"v": 0}})
    )
    assert found.regime == "rest" and found.evoked == approx(5 + math.log(3) * np.arange(1, 14))
    kicked = m.Flow({"v": "0.5 - v"}, resets={Section("t = 10"): {"v": "v + 0.7"}, TOP: {"v": 0}})
    assert m.firing_pattern(kicked).evoked == approx([10])


def test_a_start_beyond_the_threshold_is_pointed_out():
    with pytest.warns(m.Maps1dWarning, match="beyond the surface"):
        m.integrate(leaky(initial=[2]), 5)
    assert "beyond the surface" in m.firing_pattern(leaky(initial=[2])).note


def test_the_exponent_of_a_forced_cell_counts_the_saltation(on):
    """For a leaky cell it is -leak plus the mean log of the ratio of the slopes at a reset."""
    cell = on(m.catalog.leaky_cell(S="0.41"))
    drive = 0.41 * (1 + 0.3 * math.cos(m.crossings(cell, TOP, count=60).t[-1]))
    exact = -0.375 + math.log(drive / (drive - 0.375)) / (2 * math.pi)
    assert m.lyapunov(cell, time=32 * math.pi, transient=200).value == approx(exact, abs=1e-7)


@pytest.mark.slow
def test_the_chaotic_izhikevich_cell():
    cell = m.catalog.izhikevich(a="0.2", b=2, c=-56, d=-16, current=-99)
    found, spikes = m.firing_pattern(cell), m.crossings(cell, Section("v = 30"), count=1000)
    assert found.regime == "chaotic"
    assert found.lyapunov.value * spikes.t[-1] / 1000 == approx(1.1, abs=0.1)


def test_a_sweep_of_cells_runs_in_lanes():
    drives = np.linspace(1.1, 3, 9)
    found = m.sweep(m.firing_pattern, leaky(), {"I": drives})
    assert [each.period for each in found.values] == approx(np.log(drives / (drives - 1)))


def test_a_function_that_cannot_be_traced_takes_resets():
    cell = m.Flow(
        lambda t, y: [float(np.interp(y[0], [-1, 2], [2.5, -0.5]))],
        initial=[0],
        resets={Section("y0 = 1"): {"y0": 0}},
    )
    assert m.firing_pattern(cell).period == approx(math.log(3))


@pytest.mark.parametrize(
    ("resets", "message"),
    [
        ({"v = 1": {"v": 0}}, "new values at each Section"),
        ({TOP: {"w": 0}}, "variable"),
        ({TOP: {"I": 0}}, "make it a variable"),
        ({TOP: {"v": "c"}}, "'c'"),
        ({Section("I = 1"): {"v": 0}}, "does not depend on the state"),
        ({Section.every(0): {"v": 0}}, "positive|zero"),
    ],
)
def test_bad_resets_are_refused(resets, message):
    with pytest.raises(m.InputError, match=message):
        m.Flow({"v": "I - v"}, params={"I": 2}, resets=resets)


@pytest.mark.parametrize(
    "gate", ["heav(t - tl - 2)", "if(t < tl + 2, 0, 1)", "heav((t - tl)/2 - 1)"]
)
def test_a_refractory_period_by_the_time_of_the_last_spike(gate):
    def cell(drive, **options):
        rates = {"v": f"{gate}*({drive} - v)/10", "tl": 0}
        return m.Flow(rates, resets={TOP: {"v": 0, "tl": "t"}}, initial=[0, -10], **options)

    found, period = m.firing_pattern(cell("1.5"), budget=64), 2 + 10 * math.log(3)
    assert found.period == approx(period) and found.state["tl"] == approx(found.time)
    assert (
        cell("1.2 + heav(sin(2*pi*t/17))").period == cell("heav(sin(2*pi*t/17))", period=17).period
    )


@pytest.mark.slow
def test_other_analyses_take_the_time_of_the_last_spike():
    def cell(drive):
        rates = {"v": f"heav(t - tl - 2)*({drive} - v)/10", "tl": 0}
        return m.Flow(
            rates, resets={TOP: {"v": 0, "tl": "t"}}, initial=[0, -10], params={"I": "1.2"}
        )

    forced, period = cell("I + heav(sin(2*pi*t/17))"), 2 + 10 * math.log(6)
    assert m.rotation_number(forced).value == Fraction(3, 2)
    assert m.sweep(m.rotation_number, forced, {"I": [1.2, 1.2001]}).values == approx(1.5)
    assert m.periodic_orbit(forced).period == approx(34)
    assert m.periodic_orbit(cell("I")).period == approx(period)
    assert m.phase_map(cell("I"), {"v": "v"}, tolerance=0.01).period == approx(period)


def test_the_variable_that_is_reset_is_the_one_that_spikes():
    resets = {Section.every(10): {"s": "s + 0.15"}, TOP: {"v": 0}}
    cell = m.Flow({"s": "-s/2", "v": "(0.9 - v + s*(5 - v))/10"}, resets=resets)
    assert m.firing_pattern(cell).spikes_per_forcing == Fraction(2, 7)
