"""Forcing periods, the stroboscope and angles."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import maps1d as m
from maps1d import Section


def pendulum(**options):
    return m.Flow({"x": "v", "v": "-v/2 - sin(x) + 1.35*cos(2*t/3)"}, angles=["x"], **options)


@pytest.mark.parametrize(
    ("drive", "period"),
    [
        ("cos(w*t)", math.pi),
        ("sin(w*t)^2", math.pi / 2),
        ("cos(w*t) + sin(3*t)", 2 * math.pi),
        ("heav(1 - mod(t, w))", 2),
        ("heav(t - 50)*cos(w*t)", math.pi),
        ("cos(w*t) + cos(sqrt(2)*t)", None),
        ("w", None),
    ],
)
def test_the_period_is_read_from_the_equations(drive, period):
    flow = m.Flow({"x": f"{drive} - x"}, params={"w": 2})
    assert flow.period == (period and approx(period))


def test_a_given_period_follows_the_parameters_and_is_checked():
    def rates(t, y, w):
        return [float(np.interp(math.cos(w * t), [-1, 1], [0, 1])) - y[0]]

    flow = m.Flow(rates, initial=[0], params={"w": 1}, period="2*pi/w").with_params(w=2)
    assert flow.period == approx(math.pi) == m.firing_pattern(flow).period
    with pytest.raises(m.InputError, match=r"they do after 9\.42477"):
        pendulum(period="9.42")


def test_the_pendulum_falls_one_turn_a_period(on):
    strobe = m.crossings(on(pendulum()), Section.every(), count=60)
    assert strobe.t == approx(3 * math.pi * np.arange(1, 61))
    assert np.diff(strobe["x"])[-3:] == approx(-2 * math.pi)
    assert m.firing_pattern(on(pendulum()), "v").period == approx(3 * math.pi)
    assert m.crossings(on(pendulum()), Section.every("3*pi", start=1), count=2).t == approx(
        [1, 1 + 3 * math.pi]
    )


@pytest.mark.parametrize(("drive", "rate"), [("0.3", 0), ("0.41", 1), ("0.5", Fraction(5, 3))])
def test_the_forced_leaky_cell_locks(drive, rate):
    assert m.firing_pattern(m.catalog.leaky_cell(S=drive)).spikes_per_forcing == rate


def test_an_angle_crosses_its_section_on_every_turn(on):
    counter = {Section("x = pi"): {"k": "k + 1"}}
    theta = on(m.Flow({"x": "1 - cos(x) + (1 + cos(x))/4", "k": 0}, angles=["x"], resets=counter))
    assert m.crossings(theta, Section("x = pi"), count=3).t == approx(math.pi * np.array([1, 3, 5]))
    assert m.integrate(theta, 100).final["k"] == 16
    found = m.firing_pattern(theta)
    assert (found.regime, found.period) == ("tonic", approx(2 * math.pi))


def test_an_angle_keeps_its_accuracy_over_many_turns(on):
    adler = on(m.Flow({"x": "5 - 3*sin(x)"}, angles=["x"]))
    assert m.integrate(adler, 500 * math.pi, dt=100).final["x"] == approx(2000 * math.pi, abs=2e-5)


def test_what_tells_turns_apart_is_refused():
    with pytest.raises(m.InputError, match="true turn"):
        m.Flow({"x": "2 - sin(2*pi*x)"}, angles=["x"])
    assert m.Flow({"x": "2 - sin(2*pi*x)"}, angles={"x": 1}).angles == {"x": 1}
    with pytest.raises(m.InputError, match="every turn"):
        m.crossings(pendulum(), Section.maxima("v", where="x > 0"), count=1)
    with pytest.raises(m.NotApplicableError, match="no forcing period"):
        m.crossings(m.catalog.rossler(), Section.every(), count=1)


def test_a_list_is_a_start_and_odeint_order_is_named():
    assert m.Flow({"x": "v", "v": "-x"}, initial=np.array([1, 2]))() == {"x": 2, "v": -1}
    assert m.Flow(lambda t, y: [y[1], -y[0]], initial=[1, 2])() == {"y0": 2, "y1": -1}
    with pytest.raises(m.InputError, match="1 value"):
        m.Flow({"x": "v", "v": "-x"}, initial=[1])
    for swapped in (lambda y, t: [-y], lambda state, s: [-state[0]]):
        with pytest.raises(m.InputError, match=r"swap its first two"):
            m.Flow(swapped, initial=[1])


@pytest.mark.parametrize(("value", "way"), [("1", 0), ("1", 1), ("pi", 0)])
def test_the_jump_of_atan2_is_no_crossing(value, way):
    circle = m.Flow({"x": "-y", "y": "x"}, initial=[1, 0])
    found = m.crossings(circle, Section(f"atan2(y, x) = {value}", way), count=3)
    assert found.t == approx({"1": 1, "pi": math.pi}[value] + 2 * math.pi * np.arange(3))
