"""The adaptation map of Izhikevich's cell, from one reset to the next: a burst, and chaos."""

import numpy as np
from gallery import save

import maps1d as m


def draw(figure):
    figure.set_size_inches(11, 3.9)
    bursting = m.catalog.izhikevich()
    chaotic = m.catalog.izhikevich(a="0.2", b=2, c=-56, d=-16, current=-99)
    trace, left, right = figure.subplots(1, 3)
    path = m.integrate(bursting, 300)
    v, u = (path[key][path.t > 230] for key in "vu")
    resets = np.flatnonzero(np.diff(v) < -50) + 1
    trace.plot(np.insert(v, resets, np.nan), np.insert(u, resets, np.nan), color="#0b5394")
    trace.plot([v[resets - 1], v[resets]], [u[resets - 1], u[resets]], ":", color="#777777")
    trace.set(xlabel="v", ylabel="u", box_aspect=1)
    trace.set_title("A burst, with its resets dotted", size=10)
    P, Q = (m.return_map(cell, m.Section("v = 30"), "u") for cell in (bursting, chaotic))
    cycle = m.attractors(P)[0].cycle
    m.plot.cobweb(P, cycle, ax=left).set_title(f"Its map: a stable {cycle.period}-cycle", size=10)
    exponent = m.lyapunov(Q).value
    m.plot.cobweb(Q, ax=right).set_title(f"Chaos, with exponent {exponent:.2f} a spike", size=10)


if __name__ == "__main__":
    save(__file__, draw)
