"""Orbit diagrams of flows, and the commands that sweep a flow."""

import json

import numpy as np
import pytest

import maps1d as m
from maps1d.cli import main

slow = pytest.mark.slow
ROSSLER = m.Flow(
    {"x": "-y - z", "y": "x + y/5", "z": "0.2 + z*(x - c)"}, params={"c": 5}, initial=[1, 1, 1]
)


@pytest.mark.parametrize(
    "section",
    [
        None,
        pytest.param(m.Section("y = 0", -1, where="x < 0"), marks=slow),
        pytest.param(m.Section("x = 0", 0, after=m.Section("x = 3")), marks=slow),
        pytest.param(m.Section.every("c/2"), marks=slow),
    ],
)
def test_the_points_are_the_crossings(section):
    found = m.orbit_diagram(ROSSLER, {"c": [2.5, 5.7]}, transient=3, keep=5, section=section)
    assert found.variable == ("y" if section and section.after else "x")
    for c, row in zip(found.axes["c"], found.points, strict=True):
        path = m.crossings(ROSSLER.with_params(c=c), section or m.Section.maxima("x"), count=8)
        assert row == pytest.approx(path[found.variable][3:], abs=1e-7)


def test_options_for_the_other_kind_of_system_are_refused():
    with pytest.raises(m.InputError, match="with_initial"):
        m.orbit_diagram(ROSSLER, {"c": [3]}, x0=1)
    with pytest.raises(m.InputError, match="for flows"):
        m.orbit_diagram(m.catalog.logistic(), {"r": [3]}, carry=True)
    with pytest.raises(m.NotApplicableError, match="no forcing period"):
        m.orbit_diagram(ROSSLER, {"c": [3]}, section=m.Section.every())


@slow
@pytest.mark.parametrize("integrator", ["auto", "scipy"])
def test_a_cell_is_seen_just_after_its_resets(integrator):
    cell = m.catalog.izhikevich().with_integrator(integrator)
    found = m.orbit_diagram(cell, {"current": [10, 0]}, keep=5)
    cycle = [-5.49904598, -3.54462095, -1.69166748, 0.00576781, 1.22899224]
    assert found.variable == "u" and found.status.tolist() == ["ok", "undecided"]
    assert np.roll(found.points[0], 3) == pytest.approx(cycle, abs=1e-6)


@slow
def test_rest_is_drawn_and_escape_is_not():
    flow = m.Flow({"x": "a + x^2"}, params={"a": 1})
    found = m.orbit_diagram(flow, {"a": [-4, 1]}, keep=2)
    assert found.status.tolist() == ["ok", "escaped"]
    assert found.points[0] == pytest.approx([-2, -2]) and np.isnan(found.points[1]).all()


@slow
def test_the_stroboscope_shows_the_doublings_of_a_pendulum():
    pendulum = m.Flow(
        {"x": "v", "v": "-3*pi/2*v + 9*pi^2*(g*cos(2*pi*t) - sin(x))"},
        params={"g": 1},
        initial={"x": "-pi/2"},
        angles=["x"],
    )
    found = m.orbit_diagram(pendulum, {"g": [1.066, 1.067, 1.08, 1.0823]}, keep=32)
    assert [1 + (np.diff(np.sort(row)) > 1e-5).sum() for row in found.points] == [1, 2, 4, 8]
    assert abs(found.points).max() <= np.pi


@slow
def test_carrying_the_state_shows_hysteresis_and_leaves_an_unstable_rest():
    growth = "(a + 2*(x^2 + y^2) - (x^2 + y^2)^2)"
    flow = m.Flow(
        {"x": f"{growth}*x - y", "y": f"{growth}*y + x"}, params={"a": 0}, initial=[0.1, 0]
    )
    found = m.orbit_diagram(flow, {"a": [-0.5, 0.5, -0.5, -1.5]}, keep=1, carry=True)
    radii = [0, np.sqrt(1 + np.sqrt(1.5)), np.sqrt(1 + np.sqrt(0.5)), 0]
    assert found.points[:, 0] == pytest.approx(radii, abs=1e-8)


@slow
def test_an_image_counts_the_points():
    axes, options = {"c": [2.5, 3.5, 5.7]}, {"transient": 100, "keep": 50, "variable": "z + c"}
    points, image = (m.orbit_diagram(ROSSLER, axes, **options, bins=bins) for bins in (None, 7))
    assert image.image.tolist() == [
        np.histogram(p, 7, image.span)[0].tolist() for p in points.points
    ]
    assert (image.image.sum(axis=1) == 50).all()


@slow
def test_the_commands_take_flows(tmp_path, capsys):
    picture = str(tmp_path / "plot.png")
    assert main(["staircase", "leaky-cell", "--vary", "S=0.4:0.6:60", "--plot", picture]) == 0
    assert "\n5/3 " in capsys.readouterr().out
    assert main(["rotation", "leaky-cell", "--threshold", "0.5"]) == 0
    assert capsys.readouterr().out == "5/3  (numerical)\n"
    line = ["diagram", "leaky-cell", "--vary", "S=0.41:0.5:2", "--keep", "9", "--every", "--carry"]
    assert main([*line, "--json", "--plot", picture]) == 0
    points = np.round(json.loads(capsys.readouterr().out)["points"], 6)
    assert [len(set(row)) for row in points] == [1, 3]
