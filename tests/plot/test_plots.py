import io

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import maps1d as m


def test_the_staircase_labels_its_plateaus_and_sets_no_style():
    before, ax = dict(mpl.rcParams), Figure().subplots()
    P = m.catalog.bimodal(l="1/2", r="1/3")
    result = m.sweep(m.rotation_number, P, {"lam": m.linspace(0, 1, 1001)})
    assert (
        m.plot.staircase(result, ax=ax, windows={r"$\bad{$": m.window(P, "lam", word="LR")}) is ax
    )
    assert {"1/2", "1/3", "2/5"} <= {text.get_text() for text in ax.texts}
    ax.figure.savefig(io.BytesIO())
    assert dict(mpl.rcParams) == before
    with pytest.raises(m.InputError, match="2 parameter"):
        m.plot.tongues(result, ax)


def test_the_cobweb_does_not_bridge_a_jump():
    P = m.catalog.bimodal()
    ax = m.plot.cobweb(P, m.cycles(P, period=2)[0], ax=Figure().subplots())
    assert np.isnan(ax.lines[1].get_ydata()).sum() == 1
