"""Periods of the skew tent map, and Lyapunov exponents of the Arnold circle map."""

from gallery import save

import maps1d as m


def draw(figure):
    figure.set_size_inches(10, 4.2)
    left, right = figure.subplots(1, 2)
    slopes = {"l": m.linspace("0.01", "0.7", 500), "r": m.linspace(-30, "-0.1", 500)}
    m.plot.chart(m.sweep(m.settled_period, m.catalog.skew_tent(), slopes, x0=0.1), left)
    axes = {"omega": m.linspace(0, 1, 600), "k": m.linspace(0, 4, 500)}
    m.plot.chart(m.sweep(m.lyapunov, m.catalog.arnold(), axes, steps=1000, transient=300), right)
    left.set_title("Skew tent map")
    right.set_title("Arnold circle map")


if __name__ == "__main__":
    save(__file__, draw)
