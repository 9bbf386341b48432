"""Whatever the readers are given, only the library's own errors come out."""

import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import maps1d as m

FORMULA = re.split(
    " ", "x y k t 1 0 .5 1e9 1e-400 + - * / ^ ** ( ) ( ) , < >= if sin log mod pi − λ"
)
STARTS = re.split(";", "x'=;dy/dt=;par k=;init x=;f(u)=;aux a=;!q=;@ total=;z[1..2]'=;x(0)=;")
STARTS += [
    "global 1 x {x=1} ",
    "global -1 w {w=",
    "table f % 3 0 1 ",
    "wiener ",
    "@ fold=w,tor_per=",
]
XPP = [*FORMULA, "[j]", "f(x)", "then", "else", *"&|=\\#% {'"]
CELLS = [
    "1",
    "2",
    "3.5",
    "4,5",
    "-1e3",
    "1e999",
    "nan",
    "t",
    "v",
    '"',
    "",
    " ",
    "1.234,5",
    "\0",
    "µ",
]


def joined(parts, glue="", most=10):
    return st.lists(parts, max_size=most).map(glue.join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def outcome(work):
    with contextlib.suppress(m.Maps1dError):
        return work()
    return None


@settings(max_examples=600)
@given(joined(st.sampled_from(FORMULA)) | st.text(max_size=12))
def test_formulas(text):
    assert isinstance(outcome(lambda: m.Map(text, params={"k": 2})(0.5)), float | None)


@settings(max_examples=600)
@given(
    joined(
        st.tuples(st.sampled_from(STARTS), joined(st.sampled_from(XPP), most=5)).map("".join),
        "\n",
        4,
    ).map(str.encode)
    | st.binary()
)
@pytest.mark.filterwarnings("ignore::maps1d.Maps1dWarning")
def test_ode_files(folder, data):
    (folder / "a.ode").write_bytes(b"w'=1\n" * (len(data) % 2) + data)
    assert isinstance(outcome(lambda: m.read_ode(folder / "a.ode")), m.Flow | m.Map | None)


TABLES = st.sampled_from(",;\t ").flatmap(
    lambda s: joined(joined(st.sampled_from(CELLS), s, 3), "\n")
)


@settings(max_examples=600)
@given(
    TABLES.map(str.encode) | st.binary(),
    st.sampled_from([None, 1, "v"]),
    st.sampled_from(["a.csv"] * 4 + ["a.npy"]),
)
def test_data_files(folder, data, column, name):
    (folder / name).write_bytes(data)
    found = outcome(lambda: m.firing_pattern(m.read_data(folder / name, column=column)))
    assert isinstance(found, m.Pattern | None)
