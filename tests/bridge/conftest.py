import runpy
from pathlib import Path

import pytest

import maps1d as m

LITERATURE = runpy.run_path(str(Path(__file__).with_name("literature.py")))["MODELS"]


def pytest_generate_tests(metafunc):
    if "published" in metafunc.fixturenames:
        metafunc.parametrize("published", LITERATURE.values(), ids=list(LITERATURE))


@pytest.fixture
def slowed_hh():
    rates = {
        "v": "8.5 - 120*(am/(am + bm))^3*h*(v - 50) - 36*n^4*(v + 77) - 0.3*(v + 54.4)",
        "h": "(0.07*exp(-(v + 65)/20)*(1 - h) - h/(1 + exp(-(v + 35)/10)))/3",
        "n": "0.01*(v + 55)/(1 - exp(-(v + 55)/10))*(1 - n) - 0.125*exp(-(v + 65)/80)*n",
    }
    aux = {"am": "0.1*(v + 40)/(1 - exp(-(v + 40)/10))", "bm": "4*exp(-(v + 65)/18)"}
    return m.Flow(rates, aux=aux, initial={"v": -65, "h": 0.6, "n": 0.32})


@pytest.fixture
def autocatalator():
    rates = {"a": "0.299*(2.5 + c) - a*b^2 - a", "b": "(a*b^2 + a - b)/0.013", "c": "b - c"}
    return m.Flow(rates, initial={"a": 0.5, "b": 1, "c": 1})
