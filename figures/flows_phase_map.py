"""Phase transition and response curves of the Hodgkin–Huxley axon, for three kicks to its voltage."""

import warnings

from gallery import save

import maps1d as m

AXON = m.Flow(
    {
        "v": "I - 120*m^3*h*(v - 50) - 36*n^4*(v + 77) - 0.3*(v + 54.4)",
        "m": "0.1*(v + 40)/(1 - exp(-(v + 40)/10))*(1 - m) - 4*exp(-(v + 65)/18)*m",
        "h": "0.07*exp(-(v + 65)/20)*(1 - h) - h/(1 + exp(-(v + 35)/10))",
        "n": "0.01*(v + 55)/(1 - exp(-(v + 55)/10))*(1 - n) - 0.125*exp(-(v + 65)/80)*n",
    },
    params={"I": 10},
    initial={"v": 0, "m": 0.05, "h": 0.6, "n": 0.32},
)


def draw(figure):
    figure.set_size_inches(10, 6.4)
    for (above, below), (current, size) in zip(
        figure.subplots(2, 3).T, [(10, 2), (10, 30), (7.5, 4)], strict=True
    ):
        with warnings.catch_warnings(action="ignore", category=m.Maps1dWarning):
            P = m.phase_map(AXON.with_params(I=current), {"v": f"v + {size}"})
        degree = "no degree" if P.degree is None else f"degree {P.degree}"
        m.plot.cobweb(P, ax=above).set_title(f"I = {current}, {size} mV: {degree}", size=10)
        m.plot.phase_response(P, below).set_box_aspect(1)


if __name__ == "__main__":
    save(__file__, draw)
