"""The papers' own reduced maps of the dopamine neuron, as library objects."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest

import maps1d as m
from maps1d.catalog._sector_formulas import Formulas
from maps1d.cli import main


@pytest.fixture(scope="module")
def Phi():
    return m.catalog.sector_map(tau=9, method="asymptotic")


@pytest.fixture(scope="module")
def P():
    return m.catalog.bimodal_reduction(tau=9)


def test_the_asymptotic_map_has_sectors_and_says_that_it_is_unchecked(Phi):
    assert isinstance(Phi, m.ReturnMap) and Phi.confirmed is None and "asymptotic" in Phi.note
    for k, edge in enumerate(Phi.sector_boundaries):
        assert (Phi.sector(edge - 1e-9), Phi.sector(edge + 1e-9)) == (k, k + 1)
    (cycle,) = (each for each in m.cycles(Phi, word="1^1") if each.stable)
    assert Phi.sector(cycle.points[0]) == 1


@pytest.mark.parametrize("changes", [{}, {"tau": 6}, {"tau": 9.8}, {"eps": 1e-4}, {"omega2": 60}])
def test_its_table_follows_the_formulas_and_keeps_its_domain(Phi, changes):
    f = Phi.with_params(**changes)
    ws = np.random.default_rng(0).uniform(*f.domain, 3000)
    images, turns = Formulas(f.params, 1.3).with_turns(ws)
    assert np.abs(f(ws) - images).max() <= f.error < 1e-7
    assert [f.sector(w) for w in ws[:300]] == turns[:300].tolist()
    everywhere = f(f._form.landmarks.points)
    assert f.domain[0] < everywhere.min() and everywhere.max() < f.domain[1]


def test_it_is_swept_by_building_it_again(Phi):
    found = m.sweep(lambda f: f.sector_boundaries[0], Phi, {"tau": [8.8, 9.4]}).values
    built = [m.catalog.sector_map(tau=tau, method="asymptotic") for tau in (8.8, 9.4)]
    assert found.tolist() == [each.sector_boundaries[0] for each in built]


def test_it_is_stored_as_its_graph(Phi, tmp_path):
    Phi.save(tmp_path / "phi.npz")
    assert m.load(tmp_path / "phi.npz")(1.1) == pickle.loads(pickle.dumps(Phi))(1.1) == Phi(1.1)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"method": "exact"}, m.InputError, "asymptotic"),
        ({"z": 2}, m.InputError, "between the folds"),
        ({"z": 0}, m.InputError, "between the folds"),
        ({"omega2": 1}, m.InputError, "omega1 < omega2"),
        ({"eps": 0}, m.InputError, "eps > 0"),
        ({"tau": 11}, m.NotApplicableError, "no spikes"),
        ({"tau": 10.1}, m.LimitError, "beyond sector 200"),
        ({"tau": 0.5}, m.NotApplicableError, "not slow"),
        ({"eps": 1e-30}, m.LimitError, "too narrow"),
    ],
)
def test_the_asymptotic_map_refuses_what_it_cannot_describe(options, error, words):
    with pytest.raises(error, match=words):
        m.catalog.sector_map(**{"method": "asymptotic"} | options)


def test_gamma_shifts_only_the_current_that_drives_z():
    plain, state = m.catalog.wilson_callaway_reduced(), {"v": -0.4, "z": 1.2, "w": 1}
    shifted = m.catalog.wilson_callaway_reduced(gamma=0.10595380 + 0.01)
    gaps = [shifted(state)[key] - plain(state)[key] for key in "vzw"]
    assert gaps == pytest.approx([0, 8.5 * 0.01, 0], abs=1e-7)


@pytest.mark.parametrize(
    ("tau", "values"),
    [(8.5, (0.790, 0.943, 0.189)), (9, (0.799, 0.946, 0.674)), (9.675, (0.810, 0.950, 0.919))],
)
def test_the_bimodal_reduction_has_the_independent_values(P, tau, values):
    for f in (m.catalog.bimodal_reduction(tau=tau), P.with_params(tau=tau)):
        assert [f.params[key] for key in ("l", "r", "lam")] == pytest.approx(values, abs=5e-4)
        assert f(0.0) == f.params["lam"]


def test_every_kind_of_sweep_reduces_afresh(P):
    taus = {"tau": [8.5, 8.75, 9, 7]}
    found = m.sweep(m.rotation_number, P, taus)
    assert found.values[:3] == pytest.approx([1 / 4, 1 / 2, 2 / 3]) and found.status[3] == "invalid"
    assert m.sweep(m.settled_period, P, taus).values[:3].tolist() == [4, 2, 3]
    assert [len(set(row.round(9))) for row in m.orbit_diagram(P, taus).points[:3]] == [4, 2, 3]
    both = m.sweep(m.lyapunov, P, {"eps": [0.013, 0.005], "lam": [-1, 2]}).values
    slopes = [[P.with_params(eps=eps).params[key] for key in "lr"] for eps in (0.013, 0.005)]
    assert both == pytest.approx(np.log(slopes), abs=1e-3)


def test_it_has_windows_in_lam_and_refuses_them_in_tau(P):
    plain = m.catalog.bimodal(l=P.params["l"], r=P.params["r"])
    assert m.window(P, "lam", word="LRR") == m.window(plain, "lam", word="LRR")
    assert m.rotation_number(pickle.loads(pickle.dumps(P))).value == Fraction(2, 3)
    with pytest.raises(m.NotApplicableError):
        m.window(P, "tau", word="LRR")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"tau": 7}, m.NotApplicableError),
        ({"eps": 5}, m.NotApplicableError),
        ({"tau": -1}, m.InputError),
        ({"omega2": "1/2"}, m.InputError),
        ({"offset": 0}, m.InputError),
    ],
)
def test_the_bimodal_reduction_refuses_what_it_cannot_describe(options, error):
    with pytest.raises(error):
        m.catalog.bimodal_reduction(**options)


def test_the_asymptotic_map_has_a_winding_number(Phi, capsys):
    assert main(["rotation", "sector-map", "-p", "method=asymptotic", "-p", "tau=9"]) == 0
    assert [each.cycle.word for each in m.attractors(Phi)] == ["1^1"]
    assert capsys.readouterr().out.startswith("1/2")


def test_the_command_sets_the_map_beside_the_ode(capsys, tmp_path):
    assert (
        main(["reduce", "--vary", "tau=8.5:9.35:2", "--json", "--plot", f"{tmp_path}/a.svg"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert found["lam"] == pytest.approx([0.189, 0.828], abs=5e-4)
    assert found["map"] == pytest.approx([1 / 4, 13 / 16])
    assert found["ode"] == pytest.approx([0, 4 / 5])
    assert "the ODE" in (tmp_path / "a.svg").read_text()


@pytest.mark.slow
def test_a_sector_map_has_a_staircase(capsys):
    assert main(["staircase", "sector-map", "--vary", "tau=8.5:9.35:2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"] == pytest.approx([0, 4 / 5])  # 1^0 and 1^4


def test_a_staircase_of_the_asymptotic_map_is_kept_and_resumed(Phi, tmp_path):
    for _ in range(2):
        found = m.sweep(m.rotation_number, Phi, {"tau": [8.5, 9]}, checkpoint=tmp_path)
        assert found.values.tolist() == [0, 0.5]
    with pytest.raises(m.InputError):
        m.sweep(m.rotation_number, Phi.with_params(eps=0.01), found.axes, checkpoint=tmp_path)


def test_its_doublings_and_branches_are_found_beside_a_canard(Phi):
    first, second = m.doublings(Phi, "tau", between=(9, 9.2), count=2).flips
    for flip in (first, second):
        cycles = m.cycles(Phi.with_params(tau=flip.value), period=flip.period)
        assert min(abs(each.multiplier + 1) for each in cycles) < 1e-4
    found = m.branches(Phi, "tau", period=1, between=(8.98, 9.01), samples=3)
    assert [each.status for each in found] == ["ok", "ok"]


def test_a_table_has_no_values_outside_its_domain(Phi):
    assert np.isnan([Phi(1.14), Phi(5), Phi.derivative(1.14), Phi([1, 0.5])[1]]).all()
    assert np.isfinite(Phi(np.nextafter(Phi.domain, [0, 2]))).all()
    with pytest.raises(m.InputError, match="outside the domain"):
        Phi.sector(5.0)


def test_its_gamma_can_be_changed_without_being_given(Phi):
    given = m.catalog.sector_map(tau=9, gamma=0.1, method="asymptotic")
    assert Phi.with_params(gamma=0.1).sector_boundaries == given.sector_boundaries
