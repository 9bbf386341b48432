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


def test_a_cobweb_starts_from_a_number_and_stays_in_view_when_it_diverges():
    ax = m.plot.cobweb(m.catalog.logistic(r=2), 0.2, steps=3, ax=Figure().subplots())
    assert ax.lines[-1].get_xdata() == pytest.approx([0.2, 0.32, 0.4352])
    ax = m.plot.cobweb(m.Map("x^2 + 1/2"), "1/5", ax=Figure().subplots())
    assert -5 < ax.get_xlim()[0] < 0.2 < 1 < ax.get_xlim()[1] < 5


def test_a_diagram_in_which_all_escapes_says_so_on_its_own_axis():
    found = m.orbit_diagram(m.catalog.logistic(), {"r": [5, 6]})
    ax = m.plot.orbit_diagram(found, Figure().subplots())
    assert ax.get_xlim() == (5, 6) and "escaped" in ax.texts[0].get_text()


@pytest.mark.parametrize("name", sorted(set(m.plot.__all__) - {"typeset"}))
def test_a_plot_of_the_wrong_thing_is_refused_in_our_words(name):
    wrong = m.sweep(m.kneading, m.catalog.logistic(), {"r": [4]})
    with pytest.raises(m.InputError):
        getattr(m.plot, name)(wrong, ax=Figure().subplots())


def test_crossings_are_dots_and_a_path_is_a_line():
    flow = m.Flow({"x": "v", "v": "-x"}, initial={"x": 1}, integrator="scipy")
    results = m.crossings(flow, m.Section("x"), 30), m.integrate(flow, 30)
    dots, path = (m.plot.trajectory(each, Figure().subplots()).lines[0] for each in results)
    assert (dots.get_linestyle(), dots.get_marker(), path.get_linestyle()) == ("None", ".", "-")


def test_a_chart_of_patterns_names_its_colours_and_puts_them_in_place():
    def pattern(flow):
        a, b = (int(flow.params[key]) for key in "ab")
        return m.Pattern("mixed-mode", f"{a}^{b}", a, b, 1.0) if a else m.Pattern("chaotic")

    result = m.sweep(
        pattern, m.Flow({"x": "a*b"}, params={"a": 0, "b": 0}), {"a": [10, 0, 2], "b": [1, 3]}
    )
    ax = m.plot.chart(result, Figure().subplots(), attribute="spikes")
    assert [each.get_text() for each in ax.figure.axes[1].get_yticklabels()] == [
        "chaotic",
        "2",
        "10",
    ]
    assert ax.collections[0].get_array().tolist() == [[0, 1, 2]] * 2
    ax = m.plot.chart(result, Figure().subplots(), attribute="signature")
    assert ax.figure.axes[1].get_yticklabels()[2].get_text() == "2³"


def test_a_tongue_thinner_than_the_grid_is_drawn_to_its_tip():
    axes = {"omega": m.linspace("0.401", "0.6", 60), "k": m.linspace(0, 1, 12)}
    ax = m.plot.tongues(m.sweep(m.rotation_number, m.catalog.arnold(), axes), Figure().subplots())
    edges = [path.vertices for each in ax.collections[1:] for path in each.get_paths()]
    tips = [edge[edge[:, 1].argmin()] for edge in edges]
    assert sum(k == 0 and abs(omega - 0.5) < 0.004 for omega, k in tips) == 2


def test_the_names_of_windows_are_raised_and_do_not_touch():
    P = m.catalog.bimodal(l="0.7", r="0.6")
    result = m.sweep(m.rotation_number, P, {"lam": m.linspace(0, 1, 11)})
    windows = {f"1^{p}": m.window(P, "lam", word=f"L R^{p}") for p in range(1, 9)}
    ax = m.plot.staircase(result, Figure().subplots(), windows=windows)
    boxes = {t.get_text(): t.get_window_extent() for t in ax.texts if "/" not in t.get_text()}
    assert {"1¹", "1²", "1³"} <= set(boxes)
    assert all(box.count_overlaps(boxes.values()) == 1 for box in boxes.values())


@pytest.mark.parametrize(("r", "style"), [("3.2", "-"), ("3.9", "--")])
def test_an_unstable_cycle_is_dashed(r, style):
    f = m.catalog.logistic(r=r)
    ax = m.plot.cobweb(f, m.cycles(f, period=2)[0], ax=Figure().subplots())
    assert ax.lines[-2].get_linestyle() == style


def test_typeset_raises_only_whole_counts():
    assert m.plot.typeset("$L^12 R x^2.5 ^3") == r"\$L¹² R x^2.5 ^3"
