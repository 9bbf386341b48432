"""Arnold tongues with proofs: in each colour a cycle of that rotation attracts."""

from gallery import save

import maps1d as m


def draw(figure):
    box = {"omega": (0, 1), "k": ("0.05", "1.5")}
    regions = [
        m.region(m.catalog.arnold(), box, rotation=rotation, tolerance=tolerance)
        for rotation, tolerance in [
            *[("0", 0.01), ("1/4", 0.3), ("1/3", 0.15), ("1/2", 0.06)],
            *[("2/3", 0.15), ("3/4", 0.3), ("1", 0.01)],
        ]
    ]
    m.plot.region(regions, figure.subplots()).set_title(
        "Certified tongues of the Arnold circle map"
    )


if __name__ == "__main__":
    save(__file__, draw)
