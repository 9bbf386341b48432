"""The devil's staircase of a leaky integrate-and-fire cell under periodic drive."""

from gallery import save

import maps1d as m


def draw(figure):
    result = m.sweep(
        m.rotation_number, m.catalog.leaky_cell(), {"S": m.linspace("0.28", "0.6", 3000)}
    )
    ax = m.plot.staircase(result, figure.subplots())
    ax.set(
        title="v′ = −0.375 v + S (1 + 0.3 cos t), reset from 1 to 0",
        ylabel="spikes a forcing period",
    )


if __name__ == "__main__":
    save(__file__, draw)
