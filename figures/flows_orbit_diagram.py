"""Orbit diagrams of flows: Rössler's maxima, and a forced pendulum under the stroboscope."""

from gallery import save

import maps1d as m

ROSSLER = m.Flow(
    {"x": "-y - z", "y": "x + 0.2*y", "z": "0.2 + z*(x - c)"}, params={"c": 5.7}, initial=[1, 1, 1]
)
PENDULUM = m.Flow(
    {"x": "v", "v": "-3*pi/2*v + 9*pi^2*(g*cos(2*pi*t) - sin(x))"},
    params={"g": 1},
    initial={"x": "-pi/2"},
    angles=["x"],
)


def draw(figure):
    left, right = figure.subplots(1, 2)
    options = {"transient": 500, "keep": 1000, "bins": 480}
    maxima = m.orbit_diagram(ROSSLER, {"c": m.linspace("2.5", 6, 440)}, **options)
    m.plot.orbit_diagram(maxima, left).set(title="Rössler flow", ylabel="maxima of x")
    strobed = m.orbit_diagram(PENDULUM, {"g": m.linspace("1.06", "1.087", 440)}, **options)
    m.plot.orbit_diagram(strobed, right).set(title="Forced pendulum", ylabel="x, once a period")


if __name__ == "__main__":
    save(__file__, draw)
