"""Invariant densities: spectral for Lanford's map, and by Ulam's method for the logistic map."""

from gallery import save

import maps1d as m


def draw(figure):
    figure.set_size_inches(9, 3.5)
    maps = {"Lanford": m.catalog.lanford(), "Logistic, r = 3.8": m.catalog.logistic(r="3.8")}
    for ax, (name, f) in zip(figure.subplots(1, 2), maps.items(), strict=True):
        m.plot.density(m.invariant_density(f), ax).set_title(name)


if __name__ == "__main__":
    save(__file__, draw)
