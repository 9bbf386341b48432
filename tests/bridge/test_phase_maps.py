"""Phase maps against oscillators whose isochrons are known."""

import json
import math

import numpy as np
import pytest

import maps1d as m
from maps1d.cli import main

XS = np.linspace(0.003, 0.997, 100)
CLOCK = m.Flow(
    {"x": "k*(x - c*y)*(1 - x^2 - y^2) - 2*pi*y", "y": "k*(y + c*x)*(1 - x^2 - y^2) + 2*pi*x"},
    params={"k": 1, "c": 0},
    initial={"x": 0.5},
)
"""Its asymptotic phase is the angle less c log r."""
LEAKY = m.Flow({"v": "3/2 - v"}, resets={m.Section("v = 1"): {"v": 0}})


def kicked(b, **changes):
    return m.phase_map(CLOCK.with_params(**changes), {"x": "x + b"}, params={"b": b})


def miss(f, b, c=0):
    z = np.exp(2j * np.pi * XS) + b
    return np.nanmax(abs((f(XS) - (np.angle(z) - c * np.log(abs(z))) / math.tau + 0.5) % 1 - 0.5))


def test_weak_and_strong_resetting(tmp_path):
    weak = kicked(0.8)
    assert (weak.degree, weak.jumps, weak.period) == (1, (), pytest.approx(1))
    assert miss(weak, 0.8) < 1e-6
    turning = m.rotation_number(weak.with_params(shift=0.3), steps=2000, transient=0)
    assert turning.value == pytest.approx(0.276440, abs=1e-6)
    assert weak.infinitesimal(XS) == pytest.approx(
        -0.8 * np.sin(math.tau * XS) / math.tau, abs=1e-7
    )
    weak.save(tmp_path / "f.npz")
    strong = m.load(tmp_path / "f.npz").with_params(b=1.3, shift=0.35)
    assert strong.degree == 0
    assert m.attractors(strong)[0].cycle.points == pytest.approx([0.383992, 0.489563], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("k", [1, 0.01])
def test_the_phase_is_asymptotic(k):
    f = kicked(0.8, k=k, c=2)
    assert f.multiplier == pytest.approx(math.exp(-2 * k), abs=1e-6)
    assert miss(f, 0.8, 2) < max(10 * f.error, 1e-8) < 1e-3
    gradient = -(np.sin(math.tau * XS) + 2 * np.cos(math.tau * XS)) / math.tau
    assert f.infinitesimal(XS, "x") == pytest.approx(gradient, abs=1e-5)


@pytest.mark.parametrize("b", [0.7, -0.3])
def test_a_kick_may_fire_a_cell(b):
    f = m.phase_map(LEAKY, {"v": f"v + {b}"})
    v = np.minimum(1.5 * (1 - 3**-XS) + b, 1)
    assert f.degree == 1
    assert f.response(XS) == pytest.approx(-np.log(1 - v / 1.5) / math.log(3) - XS, abs=1e-6)
    assert f.infinitesimal(XS, "v") == pytest.approx(3**XS / 1.5 / math.log(3), abs=1e-7)


@pytest.mark.slow
def test_an_adapting_cell_against_its_later_spikes():
    cell = m.catalog.izhikevich(c=-65, d=8)
    f, top = m.phase_map(cell, {"u": "u - 1"}), m.Section("v = 30")
    fired = dict(zip("vu", m.crossings(cell, top, count=20).states[-1], strict=True))
    v, u = m.integrate(cell.with_initial(**fired), 0.6 * f.period).states[-1]
    late = m.crossings(cell.with_initial(v=v, u=u - 1), top, count=10).t[-1]
    assert f.response(0.6) == pytest.approx(10 - 0.6 - late / f.period, abs=1e-6)


@pytest.mark.slow
def test_a_kick_onto_the_phaseless_point():
    with pytest.warns(m.Maps1dWarning, match="leaps at the phase 0.5"):
        f = kicked(1, c=2)
    assert f.degree is None
    assert miss(f, 1, 2) < 1e-5
    assert kicked(0.999).degree == 1


@pytest.mark.slow
def test_a_kick_out_of_the_basin():
    shrink = "(x^2 + y^2 - 1)*(x^2 + y^2 - 1/4)"
    flow = m.Flow({"x": f"-x*{shrink} - 2*pi*y", "y": f"-y*{shrink} + 2*pi*x"}, initial=[1.2, 0])
    with pytest.warns(m.Maps1dWarning, match="does not come back"):
        f = m.phase_map(flow, {"x": "x + 0.8"})
    edge = math.acos((0.25 - 1.64) / 1.6) / math.tau
    assert f.lost == (pytest.approx((edge, 1 - edge), abs=3e-4),)
    assert f.degree is None
    assert math.isnan(f(0.5))
    assert miss(f, 0.8) < 1e-5


@pytest.mark.slow
def test_sweeps_and_branches_in_the_shift_and_the_kick():
    f = kicked(0.8)
    grid = m.sweep(m.rotation_number, f, {"b": [0, 0.8], "shift": [0.3, 0.5]}, steps=2000)
    np.testing.assert_allclose(grid.values, [[0.3, 0.5], [0.276440, 0.5]], atol=1e-6)
    g = f.with_params(shift=0.1)
    branch = m.continue_cycle(g, "shift", m.attractors(g)[0].cycle, between=(0, 0.3))
    assert branch.bifurcations[0].value == pytest.approx(math.asin(0.8) / math.tau, abs=1e-6)


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    (tmp_path / "cell.ode").write_text("v'=1.5-v\nglobal 1 v-1 {v=0}\ndone\n")
    line = ["phase-map", str(tmp_path / "cell.ode"), "--kick", "V = V + 0.5", "--shift", "0.5"]
    assert main([*line, "--json", "--plot", str(tmp_path / "f.png")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["response"][0] == pytest.approx(math.log(1.5, 3))
    assert (found["degree"], found["period"]) == (1, pytest.approx(math.log(3)))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: m.phase_map(LEAKY, "v + 1"), m.InputError, "a dict"),
        (lambda: m.phase_map(LEAKY, {"u": 1}), m.InputError, "'u'"),
        (lambda: m.phase_map(LEAKY, {"v": "t"}), m.InputError, "leave out t"),
        (lambda: m.phase_map(LEAKY, {"v": 0}, params={"shift": 1}), m.InputError, "another name"),
        (lambda: m.phase_map(m.catalog.leaky_cell(), {"v": 0}), m.NotApplicableError, "without t"),
        (lambda: m.phase_map(CLOCK.with_params(k=0), {"x": 0}), m.NotApplicableError, "too weakly"),
        (lambda: m.phase_map(CLOCK.with_params(k=-1), {"x": 0}), m.UndecidedError, "rest"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
