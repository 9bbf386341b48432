"""Each limit in docs/formats.md is the one in force: the figure itself passes, and one more does not."""

import inspect
import zipfile
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import maps1d as m
from maps1d.analysis.cycles._affine_search import check_growth
from maps1d.analysis.cycles._cycles import BUDGET
from maps1d.analysis.partition._words import read_word
from maps1d.io._store import store
from maps1d.io.data._columns import check_size
from maps1d.sweeps._grid import Grid

TABLE = (Path(__file__).parents[2] / "docs/formats.md").read_text().partition("## Limits")[2]
LOGISTIC, TENT = m.catalog.logistic(), m.Map("2*min(x, 1 - x)", domain=(0, 1))


def ode(text):
    Path("a.ode").write_text(text)
    return m.read_ode("a.ode")


def data(text, **options):
    Path("a.csv").write_text(text)
    return m.read_data("a.csv", **options)


def padded(text, size):
    """A text with comment lines that bring it to a size."""
    whole, rest = divmod(size - len(text), 1000)
    return ("#" * 999 + "\n") * whole + "\n" * rest + text


def including(count):
    for k in range(count):
        Path(f"{k}.inc").write_text(f"par a{k}=1\n")
    return ode("".join(f"#include {k}.inc\n" for k in range(count)) + "x'=-x\n")


def with_table(size):
    Path("a.tab").write_text("2\n0\n1\n0\n1\n".ljust(size))
    return ode("table f a.tab\nx'=-f(x)\n")


def claiming(path, size):
    """Add a member to an archive, by which the whole says that it unpacks to a size."""
    with zipfile.ZipFile(path, "a") as archive:
        rest = size - sum(each.file_size for each in archive.infolist())
        archive.writestr("more", "")
        archive.getinfo("more").file_size = rest


def stored(size, on_disk):
    store(1, "small.npz")
    with open("a.npz", "wb") as file:
        file.seek(on_disk)
        file.write(Path("small.npz").read_bytes())
    claiming("a.npz", size)
    return m.load("a.npz")


def unreadable(name):
    """A file that is within the limits, but is no recording."""
    with suppress(m.InputError):
        m.read_data(name)


def of_size(size):
    with open("a.csv", "wb") as file:
        file.write(b"\x1f\x8b\x08")  # As of gzip, which is soon refused.
        file.truncate(size)
    unreadable("a.csv")


def workbook(size=10**4, rows=1):
    with zipfile.ZipFile("a.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/a.xml", f'<row r="{rows}"><c r="J{rows}">1</c></row>')
    claiming("a.xlsx", size)
    unreadable("a.xlsx")


def units(count):
    rows = (f"{k},{t}\n" for k in range(count) for t in (1, 2))
    with suppress(m.InputError):  # It asks which is wanted.
        data("unit,spike time\n" + "".join(rows), column=2, kind="events", by=1)


def two_laps(period, **options):
    return check_growth(lambda _: [(0, 1)] * 2, period, BUDGET, **options)


def bits(count):
    return Fraction(1, 2 ** (count - 1) + 1)


BOUNDS = {
    "50,000 characters": (50_000, lambda n: m.Map("x".ljust(n - 2) + "/2")),
    "nested 100 deep": (100, lambda n: m.Map("(" * n + "x" + ")" * n)),
    "exponents up to 10,000": (10_000, lambda n: m.Map(f"x^{n}")),
    "2^22 bits": (2**22, lambda n: m.Map("a*x", params={"a": bits(n)})),
    "2^22 bits ": (2**22, lambda n: m.Map(sympy.Symbol("x") * sympy.Integer(2 ** (n - 1)))),
    "2^22 bits  ": (2**22, lambda n: m.Flow({"x": "-a*x"}, params={"a": bits(n)})),
    "`digits` up to 100,000": (100_000, lambda n: m.orbit(TENT, "1/5", 1, digits=n)),
    "1,000 branches": (1000, lambda n: m.Map({f"{k} <= x < {k + 1}": "x/2" for k in range(n)})),
    "10^6 letters": (10**6, lambda n: read_word(f"L^{n}", "LR")),
    "10^8 points": (10**8, lambda n: m.linspace(0, 1, n)),
    "10^8 points ": (10**4, lambda n: Grid({"a": np.arange(10**4), "b": np.arange(n)})),
    "2,000 variables": (2000, lambda n: m.Flow({f"x{k}": "1" for k in range(n)})),
    "1 MiB; 20,000": (2**20, lambda n: ode(padded("x'=-x\n", n))),
    "20,000 statements": (20_000, lambda n: ode("x'=-x\n" + "init x=1\n" * (n - 1))),
    "nested 75 deep": (75, lambda n: ode("x'=" + "(" * n + "x" + ")" * n + "\n")),
    "2,000 `global` lines": (2000, lambda n: ode("x'=1\n" + "global 1 x-1 {x=0}\n" * n)),
    "20 included files": (20, including),
    "1 MiB for a table file": (2**20, with_table),
    "2^18 bits": (2**18 - 2, lambda n: m.Map("3*a*x", params={"a": 2 ** (n - 1)})(1)),
    "period 26": (26, lambda n: two_laps(n, in_bulk=True)),
    "22 with": (22, two_laps),
    "1 GiB": (2**30, of_size),
    "10^8 numbers": (10**8, check_size),
    "10,000 sweeps or units": (10_000, units),
    "256 MiB unpacked": (2**28, workbook),
    "10^7 cells": (10**6, lambda n: workbook(rows=n)),
    "8 GiB unpacked": (2**33, lambda n: stored(n, 10**8)),
    "10,000 columns": (
        10_000,
        lambda n: data((",".join("1" * n) + "\n") * 9, column=1, kind="trace"),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("stated", BOUNDS)
def test_a_limit_is_where_the_manual_puts_it(stated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    limit, attempt = BOUNDS[stated]
    assert stated.strip() in TABLE
    with pytest.raises(m.LimitError):
        attempt(limit + 1)
    attempt(limit)


@pytest.mark.parametrize(("period", "digits"), [(27, None), (23, 20)])
@pytest.mark.parametrize("f", [LOGISTIC, TENT])
def test_the_next_period_is_refused(f, period, digits):
    with pytest.raises(m.LimitError, match=f"runs out at period {period}"):
        m.cycles(f, period=period, digits=digits)


@pytest.mark.slow
def test_limits_that_are_passed_by_a_margin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    doubling = "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(20))
    for stated, attempt in {
        "4 MiB a line": lambda: data("1," * (2**21 + 2**16 + 1)),
        "256 MiB from a pipe": lambda: m.read_data("/dev/zero"),
        "300,000 operations": lambda: ode(f"f0(u)=sin(u)\n{doubling}x'=f20(x)\n"),
        "100 times its size": lambda: stored(2**27, 0),
        "2^20 bits": lambda: m.orbit(LOGISTIC, "1/7", 19, exact=True),
    }.items():
        assert stated in TABLE
        with pytest.raises(m.LimitError):
            attempt()


def test_the_budget_of_steps():
    assert "10^7 steps" in TABLE
    assert inspect.signature(m.integrate).parameters["max_steps"].default == 10**7
