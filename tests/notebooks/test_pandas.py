"""Sweeps and cycles as pandas tables."""

import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import maps1d as m
from maps1d.analysis.cycles.bulk._table import CycleTable

BIMODAL = m.catalog.bimodal(l="1/2", r="1/3")


def test_a_sweep_has_the_rows_of_its_csv(tmp_path):
    result = m.sweep(lambda f: f(1), BIMODAL, {"lam": [0.25, 0.5, 0.75], "l": [0.5, 0.125]})
    result.to_csv(tmp_path / "sweep.csv")
    frame, read = result.to_pandas(), pd.read_csv(tmp_path / "sweep.csv")
    assert list(frame) == list(read) and frame.status.tolist() == read.status.tolist()
    assert np.allclose(frame[["lam", "l", "value"]], read[["lam", "l", "value"]])
    assert np.allclose(frame.value, frame.lam - 2 / 3)
    frame.loc[0, "value"] = 99
    assert result.values[0, 0] != 99


def test_an_axis_may_be_named_like_a_column():
    f = m.Map("status*x", params={"status": 1})
    frame = m.sweep(lambda f: "text", f, {"status": [2]}).to_pandas()
    assert (frame.status[0], frame.status_[0], frame.value[0]) == (2, "ok", "text")


def test_cycles_in_floats_and_exactly():
    found = m.cycles(m.catalog.tent(s=2), period=3)
    assert found.to_pandas().x1.tolist() == [4 / 9, 4 / 7]
    assert found.to_pandas(exact=True).x1.tolist() == [Fraction(4, 9), Fraction(4, 7)]
    assert found.to_pandas().attrs["complete"] is True
    none = m.Cycles((), 2, ((0.0, 1.0),)).to_pandas()
    assert none.empty and "x1" in none and none.attrs["complete"] is False


@pytest.mark.parametrize(
    "numbers",
    [
        [[1, 2, -7, 3, 8], [2, 5, 9, 7, 8]],
        [[2**53 + 1, 2, -7, 3, 8], [2, 5, 9, 2**60 + 1, 8]],
        [[0.1, 0.2, -0.5, 1e-16, 1e-15], [0.3, 0.4, 4, 2e-16, 2e-15]],
    ],
)
def test_a_list_in_arrays_converts_without_making_its_cycles(numbers, monkeypatch):
    other = m.Cycle((0, 1), "LC", 1, None, m.Evidence.EXACT, continuum=m.Window(0, 1, True, True))
    table = CycleTable(np.array(numbers), np.array([b"LR", b"RL"]), (other,) * 3, (0, 2, 3))
    expected = m.Cycles(tuple(table), 2).to_pandas()
    monkeypatch.delattr(CycleTable, "_cycles")
    pd.testing.assert_frame_equal(m.Cycles(table, 2).to_pandas(), expected, check_exact=True)
    assert expected.stable.tolist() == [pd.NA, True, pd.NA, pd.NA, False]


def test_without_pandas_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    for result in (m.Cycles((), 1), m.sweep(lambda f: 1, BIMODAL, {"lam": [0.5]})):
        with pytest.raises(m.InputError, match=r"needs pandas.*\[pandas\]"):
            result.to_pandas()
