"""Arnold tongues."""

from gallery import save

import maps1d as m


def draw(figure):
    axes = {"omega": m.linspace(0, 1, 900), "k": m.linspace(0, 1, 300)}
    m.plot.tongues(
        m.sweep(m.rotation_number, m.catalog.arnold(), axes, steps=2000), figure.subplots()
    )


if __name__ == "__main__":
    save(__file__, draw)
