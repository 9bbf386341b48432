"""Arnold tongues."""

from gallery import save

import maps1d as m


def draw(figure):
    axes = {"omega": m.linspace(0, 1, 900), "k": m.linspace(0, 1, 300)}
    result = m.sweep(m.rotation_number, m.catalog.arnold(), axes, steps=2000)
    m.plot.tongues(result, figure.subplots()).set_title("Tongues of the Arnold circle map")


if __name__ == "__main__":
    save(__file__, draw)
