"""Arnold tongues of the leaky cell, over the strength of its drive and the depth of the modulation."""

from gallery import save

import maps1d as m


def draw(figure):
    axes = {"S": m.linspace("0.3", "0.6", 360), "depth": m.linspace(0, "0.6", 120)}
    result = m.sweep(m.rotation_number, m.catalog.leaky_cell(), axes, transient=200, steps=400)
    ax = m.plot.tongues(result, figure.subplots())
    ax.set_title("v′ = −0.375 v + S (1 + depth cos t), reset from 1 to 0")


if __name__ == "__main__":
    save(__file__, draw)
