"""What a notebook shows of systems and results."""

import re
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy

import maps1d as m

MARKUP = r"<script>a & b</script> $\href{x}{y}$ 5% #1 _"
BIMODAL = m.catalog.bimodal(l="1/2", r="1/3")


def rows(page):
    """The text of each cell. The page must be well formed."""
    tree = ElementTree.fromstring(f"<body>{page}</body>")
    return [["".join(cell.itertext()) for cell in row] for row in tree.iter("tr")]


def bare(tex):
    return re.sub(r"\\left|\\right|\\,|\\ |\s", "", tex)


@pytest.mark.parametrize(
    ("formula", "tex"),
    [
        ("a - (x - 1)", "a-(x-1)"),
        ("(-x)^2", "{(-x)}^{2}"),
        ("-x^2", "-{x}^{2}"),
        ("(x^a)^2", "{({x}^{a})}^{2}"),
        ("(x/a)^2", r"{(\frac{x}{a})}^{2}"),
        ("a*(-x)", "a(-x)"),
        ("-(a + x)", "-(a+x)"),
        ("2*(x/3)", r"2\cdot\frac{x}{3}"),
        ("x*2*3^x", r"x\cdot2\cdot{3}^{x}"),
        ("2*(0.3^x*a)", r"2\cdot{0.3}^{x}a"),
        ("x*2", r"x\cdot2"),
        ("3.83*x + 1/3", r"3.83x+\frac{1}{3}"),
        ("1e-7^x", r"{(1\times10^{-7})}^{x}"),
        ("a + mod(x + 1, 2)", r"a+((x+1)\bmod2)"),
        ("atan2(x, a)", r"\mathrm{atan2}{(x,a)}"),
    ],
)
def test_a_formula_keeps_its_meaning(formula, tex):
    assert rf"\mapsto{tex}\\" in bare(m.Map(formula, params={"a": 2})._repr_latex_())


def test_a_map_shows_who_owns_each_border():
    tex = bare(BIMODAL._repr_latex_())
    assert r"lx+{\lambda}&x\le0" in tex and r"rx+{\lambda}-1&0<x" in tex and r"r=\frac{1}{3}" in tex


def test_two_names_never_look_the_same():
    tex = m.Map("eps*x + epsilon", params={"eps": 1, "epsilon": 2})._repr_latex_()
    assert r"\text{eps} = 1" in tex and r"{\epsilon} = 2" in tex


def test_large_maps_are_cut_short():
    def nested(x):
        for _ in range(60):
            x = x * (1 - x)
        return x

    assert "too long" in m.Map(nested)._repr_latex_()
    many = m.Map({f"{k} <= x < {k + 1}": f"x - {k}" for k in range(50)})._repr_latex_()
    assert "39 more branches" in many and "x - 49" in many


def test_a_sampled_map_is_a_table():
    f = m.Map.from_samples(xs := np.linspace(0, 1, 30), xs**2)
    assert f._repr_latex_() is None and ["0.5", "0.25"] in rows(f._repr_html_())


def test_a_flow_shows_its_reset():
    flow = m.Flow({"v": "1 + sin(t) - v"}, resets={m.Section("v = 1", +1): {"v": "0"}})
    tex = bare(flow._repr_latex_())
    assert r"\frac{dv}{dt}=1+\mathrm{sin}{(t)}-v" in tex
    assert r"v\text{risesthrough}1" in tex and r"v\leftarrow0" in flow._repr_latex_().replace(
        " ", ""
    )


def test_windows_show_their_ends_and_their_ground():
    assert r"(\frac{1}{7},\frac{3}{10}]" in bare(
        m.window(BIMODAL, "lam", word="LLR")._repr_latex_()
    )
    p = sympy.Symbol("p")
    family = m.Window(2**-p, 1, p > 2, True, m.Evidence.PROVED, assumptions=("p >= 1",))
    tex = bare(family._repr_latex_())
    assert "(2^{-p},1]" in tex and r"includedif}p>2" in tex and r"\text{for}p\ge1" in tex
    rough = m.Window(0.25, 0.5, True, True, m.Evidence.CERTIFIED, 1.11e-16)
    assert r"1.2 \times 10^{-16}" in rough._repr_latex_()  # A bound is rounded up.
    narrow = m.Window(
        Fraction(1, 3) + Fraction(1, 10**50), Fraction(1, 3) + Fraction(2, 10**50), True, True
    )
    assert re.search(r"of width .*10\^\{-50\}", narrow._repr_latex_())


def test_digits_that_are_left_out_are_not_passed_off_as_within_the_error():
    found = m.cycles(m.catalog.logistic(r=4), period=2, digits=40)[0]
    assert rows(found._repr_html_())[1][2].startswith("~0.3454915028125262")
    window = m.Window(*found.points, True, True, found.evidence, found.error)
    assert r"{\approx}0.3454915028125262" in window._repr_latex_()


def test_algebraic_ends_in_several_parts():
    f = m.Map({"x < 0": "a*x + 1", "x >= 0": "a*x - 1/3"}, params={"a": "1/2"})
    tex = bare(m.window(f, "a", word="LRRRR")._repr_latex_())
    assert r"(\xi_{1},\xi_{2}]\approx(1.1258983" in tex and r"\cup[\xi_{3},\infty)" in tex
    assert "root2,fromtheleft,of}3x^{4}-x^{3}-x^{2}-x-1" in tex
    assert np.polyval([3, -1, -1, -1, -1], 1.1258983) == pytest.approx(0, abs=1e-6)


def test_cycles_are_a_table_that_says_if_it_is_complete():
    found = m.cycles(m.catalog.tent(s=2), period=3)
    assert rows(found._repr_html_())[2][1:6] == ["LRR", "2/7, 4/7, 6/7", "8", "no", "exact"]
    assert rows(found[0]._repr_html_())[3] == ["2", "R", "8/9"]
    assert "not known to be complete" in replace(found, undecided=((0, 0.5),))._repr_html_()


def test_a_long_list_makes_only_the_cycles_that_it_shows():
    made = []

    class Long:
        def __len__(self):
            return 10**9

        def __getitem__(self, index):
            made.extend(range(10**9)[index])
            return [m.Cycle((0.5,), "L", 0.5, True, m.Evidence.NUMERICAL)] * len(made)

    page = m.Cycles(Long(), 1)._repr_html_()
    assert "1,000,000,000 cycles" in page and len(made) == len(rows(page)) - 1 == 12


def test_a_pattern_is_a_table():
    page = m.Pattern(
        "mixed-mode", "1^12", 1, 12, 40.5, intervals=(1.0, 2.5), small_size=None
    )._repr_html_()
    assert "1<sup>12</sup>" in page
    assert {"period": "40.5", "intervals": "1 to 2.5"}.items() <= dict(rows(page)).items()


def test_text_stays_text_in_html():
    cycle = m.Cycle((0.5,), MARKUP, 0.5, True, m.Evidence.NUMERICAL)
    for result in (
        m.Pattern(MARKUP, MARKUP, note=MARKUP, source=MARKUP, parts={MARKUP: m.Pattern(MARKUP)}),
        m.Cycles((cycle,), 1, note=MARKUP),
        cycle,
        m.StableWindows((m.StableWindow(0, 1, True, True, word=MARKUP),), MARKUP, 1),
        m.sweep(lambda f: MARKUP, BIMODAL, {"lam": [0.5]}),
    ):
        tree = ElementTree.fromstring(f"<body>{result._repr_html_()}</body>")
        assert MARKUP in "".join(tree.itertext()) and tree.find(".//script") is None
        assert all("mathjax_ignore" in each.get("class") for each in tree)


def test_text_stays_text_in_tex():
    def black_box(x):
        return float(x)

    black_box.__name__, symbol = MARKUP, sympy.Symbol(MARKUP)
    for result in (
        m.Map(black_box),
        m.Map("a*x", params={"a": symbol}),
        m.Window(symbol, 1, symbol > 0, True, assumptions=(f"0 < {MARKUP}",), note=MARKUP),
    ):
        tex = result._repr_latex_()[1:-1]
        assert "href" in tex and r"\href" not in tex and "<script" not in tex
        assert not re.search(r"(?<!\\)[$%#]", tex)
        plain = re.sub(r"\\[{}]", "", tex)
        assert plain.count("{") == plain.count("}")


def test_a_display_loads_no_heavy_library():
    code = """
import sys, maps1d as m
f = m.catalog.bimodal(l="1/2", r="1/3")
f._repr_latex_(), m.catalog.hindmarsh_rose()._repr_latex_(), m.Window(0, 1, True, True)._repr_latex_()
m.Cycles((), 1)._repr_html_(), m.Pattern("rest")._repr_html_()
print(*{"sympy", "pandas", "matplotlib"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.slow
def test_in_a_jupyter_kernel(tmp_path, monkeypatch):
    from jupyter_client.manager import start_new_kernel

    for key in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):  # The kernel is then this Python's own.
        monkeypatch.setenv(key, str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager, client = start_new_kernel(startup_timeout=120)

    def shown(code):
        said = []
        reply = client.execute_interactive(code, timeout=120, output_hook=said.append)
        assert reply["content"]["status"] == "ok", reply["content"]
        assert not [each["content"] for each in said if each["msg_type"] == "error"]
        return {k: v for each in said for k, v in each["content"].get("data", {}).items()}

    try:
        shown("import maps1d as m; c = m.catalog; P = c.bimodal(l='1/2', r='1/3')")
        for code, kind, part in [
            ("P", "text/latex", r"\begin{cases}"),
            ("c.hindmarsh_rose()", "text/latex", r"\frac{dz}{dt}"),
            ("m.window(P, 'lam', word='L^p R')", "text/latex", r"p \ge 1"),
            ("m.window(c.tent(), 's', word='LRRRR')", "text/latex", "1.51287"),
            (
                "m.cycles(c.tent(s=2), period=16)",
                "text/html",
                "4,080 cycles of period 16, complete",
            ),
            ("m.cycles(c.tent(s=2), period=3).to_pandas()", "text/html", "LRR"),
            ("m.firing_pattern(c.hindmarsh_rose(), threshold=0)", "text/html", "bursting"),
            ("m.Map.from_samples(range(20), range(20))", "text/html", "next x"),
            ("s = m.sweep(m.rotation_number, P, {'lam': [0.2, 0.5]}); s", "text/html", "0.33333"),
            ("m.plot.staircase(s);", "image/png", "iVBOR"),
        ]:
            bundle = shown(code)
            assert set(bundle) == {"text/plain", kind} and part in bundle[kind], code
        assert set(shown("m.Map")) == {"text/plain"}
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_close_values_of_an_axis_are_told_apart():
    result = m.sweep(lambda f: 1, BIMODAL, {"lam": [0.3, 0.3000000001]})
    assert [row[0] for row in rows(result._repr_html_())] == ["lam", "0.3", "0.3000000001"]
