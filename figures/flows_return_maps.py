"""Return maps of the Lorenz, Rössler and Hindmarsh–Rose flows, from the general tools."""

from gallery import save

import maps1d as m


def draw(figure):
    figure.set_size_inches(10, 3.6)
    bursting = m.catalog.hindmarsh_rose(r="0.002")
    maps = {
        "Lorenz": m.return_map(m.catalog.lorenz(), m.Section.maxima("z"), "z"),
        "Rössler": m.return_map(m.catalog.rossler(), m.Section.maxima("x"), "x"),
        "Hindmarsh–Rose": m.averaged_map(bursting, "z", m.Section("x", 1), domain=(1.7, 2.2)),
    }
    for ax, (name, P) in zip(figure.subplots(1, 3), maps.items(), strict=True):
        found = m.attractors(P)[0]
        path = found.cycle or m.cycles(P, period=2)[0]
        kind = "a stable" if path.stable else f"{found.kind}; an unstable"
        m.plot.cobweb(P, path, ax=ax).set_title(f"{name}: {kind} {path.period}-cycle", size=10)


if __name__ == "__main__":
    save(__file__, draw)
