"""Bursting and mixed-mode models from the literature, each on a stable periodic orbit.

A model is built as `Flow(model.rates, initial=model.initial, aux=model.aux)`. Its first variable is
the one that spikes, and its units are those of the source. "After" in a source means that a
constant was changed or may differ from the paper's. The equations were not checked against the
papers, so the values here describe the equations as written and are not published figures.

The values come from scipy alone. Each model ran for at least 40 periods with LSODA at a relative
tolerance of 1e-10, and on at 1e-11 with the maxima of the first variable located as events. The
period is the shortest time after which the whole state at every maximum repeats, to 1e-5 of each
variable's range. `initial` is the lowest point of that orbit, rounded to five digits. A second run
from `initial`, at least 40 periods with LSODA and then two with DOP853, both at 1e-12, gave the
same counts and the same period to 3 parts in 10^7.
"""

from typing import NamedTuple


class Model(NamedTuple):
    """Autonomous equations and the periodic orbit that they settle on from `initial`."""

    source: str
    rates: dict[str, str]
    initial: dict[str, float]
    aux: dict[str, str]
    period: float  # To six significant digits.
    maxima: int  # Local maxima of the first variable in one period.
    spikes: int  # Those of the maxima that lie above the middle of its range.


MODELS: dict[str, Model] = {
    "sherman": Model(
        source="after Sherman 1996",
        rates={
            "v": "-(3.6*minf*(v - 25) + (10*n + 4*s)*(v + 75))/0.02",
            "n": "0.95*(ninf - n)/0.02",
            "s": "(sinf - s)/35",
        },
        initial={"v": -65.687, "n": 0.00014025, "s": 0.19006},
        aux={
            "minf": "1/(1 + exp(-(v + 20)/12))",
            "ninf": "1/(1 + exp(-(v + 16)/5.6))",
            "sinf": "1/(1 + exp(-(v + 38)/10))",
        },
        period=10.1565,
        maxima=19,
        spikes=19,
    ),
    "chay_keizer": Model(
        source="after Chay and Keizer 1983, as reduced by Bertram and Sherman 2004",
        rates={
            "v": "-(ica + (3000*n + 300*c^5/(c^5 + 0.3^5) + 230)*(v + 75))/5300",
            "n": "(ninf - n)/16",
            "c": "-0.01*(4.5e-6*ica + 0.2*c)",
        },
        initial={"v": -63.291, "n": 7.86e-05, "c": 0.14844},
        aux={
            "minf": "1/(1 + exp(-(v + 20)/12))",
            "ninf": "1/(1 + exp(-(v + 16)/5))",
            "ica": "1200*minf*(v - 25)",
        },
        period=1572.14,
        maxima=4,
        spikes=4,
    ),
    "morris_lecar_elliptic": Model(
        source="after Rinzel and Ermentrout 1989",
        rates={
            "v": "(120 - ica - (8*w + 0.75*c/(1 + c))*(v + 84) - 2*(v + 60))/20",
            "w": "0.04*(winf - w)*cosh((v - 2)/60)",
            "c": "0.001*(-0.0167*ica - c)",
        },
        initial={"v": -48.918, "w": 0.30428, "c": 1.6233},
        aux={"ica": "2.2*(1 + tanh((v + 1.2)/18))*(v - 120)", "winf": "(1 + tanh((v - 2)/30))/2"},
        period=3606.4,
        maxima=44,
        spikes=12,
    ),
    "plant": Model(
        source="after Plant 1981",
        rates={
            "v": "-(4*minf^3*h + 0.01*x)*(v - 30) - (0.3*n^4 + 0.03*c/(0.5 + c))*(v + 75) - 0.003*(v + 40)",
            "h": "(0.07*exp((25 - u)/20)*(1 - h) - h/(1 + exp((55 - u)/10)))/12.5",
            "n": "(an*(1 - n) - 0.125*exp((45 - u)/80)*n)/12.5",
            "x": "(1/(1 + exp(-0.15*(v + 50))) - x)/235",
            "c": "0.0003*(0.0085*x*(140 - v) - c)",
        },
        initial={"v": -64.56, "h": 0.982, "n": 0.010813, "x": 0.10456, "c": 0.61346},
        aux={
            "u": "(127*v + 8265)/105",
            "am": "0.1*(50 - u)/(exp((50 - u)/10) - 1)",
            "minf": "am/(am + 4*exp((25 - u)/18))",
            "an": "0.01*(55 - u)/(exp((55 - u)/10) - 1)",
        },
        period=10479.2,
        maxima=7,
        spikes=6,
    ),
    "butera": Model(
        source="after Butera, Rinzel and Smith 1999",
        rates={
            "v": "-((28*minf^3*(1 - n) + 2.8*pinf*h)*(v - 50) + 11.2*n^4*(v + 85) + 2.8*(v + 59))/21",
            "n": "(ninf - n)*cosh((v + 29)/8)/10",
            "h": "(hinf - h)*cosh((v + 48)/12)/10000",
        },
        initial={"v": -54.305, "n": 0.0017856, "h": 0.53282},
        aux={
            "minf": "1/(1 + exp(-(v + 34)/5))",
            "pinf": "1/(1 + exp(-(v + 40)/6))",
            "ninf": "1/(1 + exp(-(v + 29)/4))",
            "hinf": "1/(1 + exp((v + 48)/6))",
        },
        period=3709.4,
        maxima=17,
        spikes=17,
    ),
    "izhikevich": Model(
        source="after Izhikevich 2007",
        rates={
            "v": "5 - 8*(v + 80) - 20*minf*(v - 60) - (9*n + 5*w)*(v + 90)",
            "n": "(ninf - n)/0.152",
            "w": "(winf - w)/20",
        },
        initial={"v": -66.749, "n": 0.00023695, "w": 0.055865},
        aux={
            "minf": "1/(1 + exp(-(v + 20)/15))",
            "ninf": "1/(1 + exp(-(v + 25)/5))",
            "winf": "1/(1 + exp(-(v + 20)/5))",
        },
        period=84.7968,
        maxima=9,
        spikes=9,
    ),
    "tabak": Model(
        source="after Tabak, Toporikova, Freeman and Bertram 2007",
        rates={
            "v": "-(ica + (4*n + 1.7*c^2/(c^2 + 0.25) + 0.5*finf)*(v + 75))/10",
            "n": "0.7*(ninf - n)/30",
            "c": "-0.01*(0.0015*ica + 0.16*c)",
        },
        initial={"v": -66.881, "n": 0.0083472, "c": 0.33857},
        aux={
            "minf": "1/(1 + exp(-(v + 20)/12))",
            "ninf": "1/(1 + exp(-(v + 5)/10))",
            "finf": "1/(1 + exp(-(v + 20)/5.6))",
            "ica": "2*minf*(v - 50)",
        },
        period=692.383,
        maxima=4,
        spikes=4,
    ),
    "phantom": Model(
        source="after Bertram, Previte, Sherman, Kinard and Satin 2000",
        rates={
            "v": "-(280*minf*(v - 100) + (1300*n + 20*s + 32*z)*(v + 80) + 25*(v + 40))/4524",
            "n": "(ninf - n)*(1 + exp((v + 9)/10))/8.3",
            "s": "((1 + tanh(v + 40))/2 - s)/1000",
            "z": "((1 + tanh((v + 42)/0.8))/2 - z)/120000",
        },
        initial={"v": -53.977, "n": 0.011017, "s": 0.41415, "z": 0.43178},
        aux={"minf": "1/(1 + exp(-(v + 22)/7.5))", "ninf": "1/(1 + exp(-(v + 9)/10))"},
        period=2426.92,
        maxima=8,
        spikes=8,
    ),
    "pernarowski": Model(
        source="after Pernarowski 1994",
        rates={"u": "f - w - c", "w": "f + u^3 - 3*u - 3 - w", "c": "0.0025*(4*(u + 0.954) - c)"},
        initial={"u": -1.4644, "w": -1.3856, "c": 1.6063},
        aux={"f": "-u^3/12 + 0.375*u^2 + 0.578125*u"},
        period=166.114,
        maxima=12,
        spikes=11,
    ),
    "golomb": Model(
        source="after Golomb, Yue and Yaari 2006",
        rates={
            "v": "0.66 - 0.05*(v + 70) - (35*minf^3*h + 0.3*pinf)*(v - 55)"
            " - (6*n^4 + 1.4*ainf^3*b + z)*(v + 90)",
            "h": "(hinf - h)/(0.1 + 0.75/(1 + exp((v + 40.5)/6)))",
            "n": "(ninf - n)/(0.1 + 0.5/(1 + exp((v + 27)/15)))",
            "b": "(binf - b)/15",
            "z": "(zinf - z)/75",
        },
        initial={"v": -72.136, "h": 0.97968, "n": 0.023816, "b": 0.15833, "z": 0.040389},
        aux={
            "minf": "1/(1 + exp(-(v + 30)/9.5))",
            "pinf": "1/(1 + exp(-(v + 47)/3))",
            "ainf": "1/(1 + exp(-(v + 50)/20))",
            "hinf": "1/(1 + exp((v + 45)/7))",
            "ninf": "1/(1 + exp(-(v + 35)/10))",
            "binf": "1/(1 + exp((v + 80)/6))",
            "zinf": "1/(1 + exp(-(v + 39)/5))",
        },
        period=191.588,
        maxima=6,
        spikes=6,
    ),
    "stellate": Model(
        source="after Rotstein, Oppermann, White and Kopell 2006",
        rates={
            "v": "-2.6 - (52*m^3*h + 0.5*pinf)*(v - 55) - 11*n^4*(v + 90) - 0.5*(v + 65) - ih",
            "m": "am*(1 - m) - 4*exp(-(v + 48)/18)*m",
            "h": "0.07*exp(-(v + 37)/20)*(1 - h) - h/(1 + exp(-(v + 7)/10))",
            "n": "an*(1 - n) - 0.125*exp(-(v + 37)/80)*n",
            "r": "(rinf - r)/(1 + 0.51/(exp((v - 1.7)/10) + exp(-(v + 340)/52)))",
            "s": "(sinf - s)/(1 + 5.6/(exp((v - 1.7)/14) + exp(-(v + 260)/43)))",
        },
        initial={
            "v": -81.379,
            "m": 0.0006685,
            "h": 0.54937,
            "n": 0.52663,
            "r": 0.013291,
            "s": 0.025846,
        },
        aux={
            "am": "0.1*(v + 23)/(1 - exp(-(v + 23)/10))",
            "an": "0.01*(v + 27)/(1 - exp(-(v + 27)/10))",
            "pinf": "1/(1 + exp(-(v + 38)/6.5))",
            "rinf": "1/(1 + exp((v + 79.2)/9.78))",
            "sinf": "1/(1 + exp((v + 71.3)/7.9))",
            "ih": "1.5*(0.65*r + 0.35*s)*(v + 20)",
        },
        period=624.871,
        maxima=6,
        spikes=1,
    ),
    "hastings_powell": Model(
        source="after Hastings and Powell 1991",
        rates={"x": "x*(1 - x) - f*y", "y": "f*y - g*z - 0.4*y", "z": "g*z - 0.008*z"},
        initial={"x": 0.10606, "y": 0.23737, "z": 7.5086},
        aux={"f": "5*x/(1 + 3*x)", "g": "0.1*y/(1 + 2*y)"},
        period=310.643,
        maxima=8,
        spikes=8,
    ),
    "borghans": Model(
        source="after Borghans, Dupont and Goldbeter 1997",
        rates={
            "z": "2 + 2*0.46 - pump + release + y - 10*z",
            "y": "pump - release - y",
            "a": "2.5*0.46 - 30*a/(1 + a)*z^2/(0.36 + z^2) - a",
        },
        initial={"z": 0.095935, "y": 0.72422, "a": 0.31227},
        aux={
            "pump": "6*z^2/(0.01 + z^2)",
            "release": "20*z^4/(0.3^4 + z^4)*y^2/(0.04 + y^2)*a^4/(0.1^4 + a^4)",
        },
        period=3.00187,
        maxima=5,
        spikes=1,
    ),
    "decroly_goldbeter": Model(
        source="after Decroly and Goldbeter 1987",
        rates={"b": "500*f - 10*g", "a": "0.25 - 10*f", "c": "0.2*g - 2*c"},
        initial={"b": 0.033935, "a": 55.543, "c": 3.361e-05},
        aux={
            "f": "a*(1 + a)*(1 + b)^2/(5e8 + (1 + a)^2*(1 + b)^2)",
            "g": "b*(1 + c)^2/(100 + (1 + c)^2)",
        },
        period=760.641,
        maxima=9,
        spikes=8,
    ),
    "marhl": Model(
        source="after Marhl, Haberichter, Brumen and Heinrich 2000",
        rates={
            "c": "er + mito + 0.01*bound - 0.1*c*(120 - bound)",
            "e": "-0.25*er",
            "m": "-0.25*mito",
        },
        initial={"c": 0.058036, "e": 0.89873, "m": 0.34382},
        aux={
            "bound": "90 - c - 4*e - 4*m",
            "er": "(4100*c^2/(25 + c^2) + 0.05)*(e - c) - 20*c",
            "mito": "(125*c^2/(25 + c^2) + 0.00625)*m - 300*c^8/(0.8^8 + c^8)",
        },
        period=11.68,
        maxima=5,
        spikes=5,
    ),
    "kummer": Model(
        source="after Kummer et al. 2000",
        rates={
            "c": "13.58*a - 153*c/(c + 0.16)",
            "a": "0.212 + 2.85*a - 1.52*a*b/(a + 0.19) - 4.88*a*c/(a + 1.18)",
            "b": "1.24*a - 32.24*b/(b + 29.09)",
        },
        initial={"c": 4.4061e-05, "a": 0.0031018, "b": 9.0375},
        aux={},
        period=11.9869,
        maxima=4,
        spikes=2,
    ),
    "al_naimee": Model(
        source="after Al-Naimee, Marino, Ciszak, Meucci and Arecchi 2009",
        rates={
            "x": "x*(y - 1)",
            "y": "0.001*(1.013 - y + (w + x)/(1 + 11*(w + x)) - x*y)",
            "w": "-2e-5*(w + x)",
        },
        initial={"x": 0.008588, "y": 1.0, "w": -0.012744},
        aux={},
        period=30422.0,
        maxima=2,
        spikes=2,
    ),
    "kuegler": Model(
        source="after Kügler 2016",
        rates={
            "v": "-0.025*dinf*f*(v - 100) - 0.038*x*(v + 80)",
            "f": "(finf - f)/80",
            "x": "(xinf - x)/300",
        },
        initial={"v": -79.679, "f": 0.99557, "x": 0.28318},
        aux={
            "dinf": "1/(1 + exp(-(v + 35)/6.24))",
            "finf": "1/(1 + exp((v + 20)/8.6))",
            "xinf": "1/(1 + exp(-(v + 40)/5))",
        },
        period=3768.09,
        maxima=4,
        spikes=2,
    ),
    "tsaneva_atanasova": Model(
        source="after Tsaneva-Atanasova, Osinga, Riess and Sherman 2010",
        rates={
            "x": "2.6*(x^2 - 0.5*x^3) - y - z",
            "y": "x^2 - y",
            "z": "0.01*(0.26*x - 0.01 - 0.2*z)",
        },
        initial={"x": -0.39211, "y": 0.15254, "z": 0.32559},
        aux={},
        period=546.156,
        maxima=9,
        spikes=9,
    ),
    "huber_braun": Model(
        source="after Braun, Huber, Dewald, Schäfer and Voigt 1998",
        rates={
            "v": "-0.1*(v + 60) - rho*(1.5*ainf*(v - 50) + (2*r + 0.4*s)*(v + 90)) - isd",
            "r": "phi*(ainf - r)/2",
            "d": "phi*(1/(1 + exp(-0.09*(v + 40))) - d)/10",
            "s": "phi*(-0.012*isd - 0.17*s)/20",
        },
        initial={"v": -69.964, "r": 0.30758, "d": 0.45331, "s": 0.30418},
        aux={
            "rho": "1.3^((20 - 25)/10)",
            "phi": "3^((20 - 25)/10)",
            "ainf": "1/(1 + exp(-0.25*(v + 25)))",
            "isd": "0.25*rho*d*(v - 50)",
        },
        period=478.266,
        maxima=4,
        spikes=3,
    ),
    "gyorgyi_field": Model(
        source="after Györgyi and Field 1992",
        rates={
            "x": "-r1 + r2 - 2*r3 + (r4 - r5)/2 - 0.00038*x",
            "z": "r4 - r5 - r6 - 0.3478*0.23*0.25*z - 0.00038*z",
            "v": "2*r1 + r2 + r3 - r6 - 0.00038*v",
        },
        initial={"x": 1.5618e-08, "z": 1.8231e-05, "v": 0.0011821},
        aux={
            "r6": "666.7*0.09*z*v",
            "y": "r6/(1.04e6*x + 0.01352 + 0.00038)",
            "r1": "1.04e6*x*y",
            "r2": "0.01352*y",
            "r3": "3000*x^2",
            "r4": "55.2*0.1^0.5*0.26^1.5*(0.000833 - z)*sqrt(x)",
            "r5": "7000*x*z",
        },
        period=122.676,
        maxima=3,
        spikes=1,
    ),
    "krupa_popovic_kopell": Model(
        source="after Krupa, Popović and Kopell 2008",
        rates={"v": "(1.5*v^2 - v^3 - z)/0.01", "z": "v - w", "w": "0.01*(0.055 - 0.5*z)"},
        initial={"v": -0.52934, "z": 0.56861, "w": 0.0010469},
        aux={},
        period=10.3322,
        maxima=8,
        spikes=2,
    ),
}
