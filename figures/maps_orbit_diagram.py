"""The logistic orbit diagram, with continued branches and the Lyapunov exponent."""

from gallery import save

import maps1d as m


def draw(figure):
    f, axes = m.catalog.logistic(), {"r": m.linspace("2.8", 4, 1500)}
    figure.set_size_inches(9, 6.5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    m.plot.orbit_diagram(m.orbit_diagram(f, axes, keep=20_000, bins=460, span=(0, 1)), top)
    found = [b for n in (1, 2, 3) for b in m.branches(f, "r", period=n, between=("2.8", 4))]
    m.plot.branches(found, top).set(xlabel="", ylim=(0.001, 1))
    m.plot.curve(m.sweep(m.lyapunov, f, axes, transient=1000), bottom)


if __name__ == "__main__":
    save(__file__, draw)
