"""The rotation sectors of the Koper model, from the general tools, and the orbit that they predict."""

from gallery import save

import maps1d as m


def draw(figure):
    figure.set_size_inches(10, 4)
    left, right = figure.subplots(1, 2, width_ratios=[2, 3])
    P = m.sector_map(m.catalog.koper(), "x", m.Section("x + 1.4", 1), "z", domain=(-0.8, -0.73))
    cycle = m.attractors(P)[0].cycle
    m.plot.cobweb(P, cycle, ax=left).locator_params(nbins=4)
    m.plot.trajectory(P.lift(cycle).trajectory, right)
    right.set_title(m.plot.typeset(f"One period of {cycle.word}"))


if __name__ == "__main__":
    save(__file__, draw)
