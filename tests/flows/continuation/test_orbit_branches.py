import math

import numpy as np
import pytest
from pytest import approx

import maps1d as m

PI = math.pi


def polar(growth, turn="1", more=None, x=1, **params):
    """r' = r growth and theta' = turn, in x and y, with s = r^2."""
    rates = {"x": f"x*({growth}) - y*({turn})", "y": f"y*({growth}) + x*({turn})"}
    return m.Flow(
        rates | (more or {}),
        params=params,
        aux={"s": "x^2 + y^2"},
        initial={"x": x},
        integrator="scipy",
    )


def values(branch, kind):
    return [each.value for each in branch.bifurcations if each.kind == kind]


def kinds(branch):
    return [each.kind for each in branch.bifurcations]


ISOLA = polar("1 - (s - 2)^2 - a^2", x=1.7, a=0)

MOBIUS = m.Flow(
    {"x": "x*rise/r - y", "y": "y*rise/r + x", "z": "g*z + b*(y*p - x*z)/r + p/2"},
    aux={
        "r": "sqrt(x^2 + y^2)",
        "p": "r - 1",
        "b": "((1 - a^2)/10 + 1)/2",
        "g": "b - 1 - p^2 - z^2",
        "rise": "g*p + b*(x*p + y*z)/r - z/2",
    },
    params={"a": -2},
    initial={"x": 1.1},
    integrator="scipy",
)
"""A band round the unit circle, with half a twist. Along it u' = u ((1 - a^2)/10 - u^2)."""


@pytest.fixture(scope="module")
def isola():
    return m.continue_orbit(ISOLA, "a", between=(-2, 2))


def test_an_isola_closes_with_its_two_folds(isola):
    assert isola.closed and isola.ends == ("closed", "closed") and isola.status == "ok"
    assert kinds(isola) == ["fold of cycles"] * 2
    for fold in isola.bifurcations:
        assert abs(abs(fold.value) - 1) <= fold.error < 1e-9
    assert isola.periods == approx(2 * PI, rel=1e-10)


def test_multipliers_are_right_up_to_1e10(isola):
    outer = np.where(isola.stable, 1, -1)
    s = 2 + outer * np.sqrt(np.abs(1 - isola.values**2))
    assert isola.upper["x"] ** 2 == approx(s, rel=1e-3)
    exact = -8 * PI * s * (s - 2)
    logs, resolved = np.log(np.abs(isola.multipliers[:, 0])), exact > -20
    assert logs.max() > math.log(1e10) and logs[resolved] == approx(exact[resolved], abs=1e-3)


def test_an_isola_that_the_range_cuts_is_not_closed():
    cut = m.continue_orbit(ISOLA, "a", between=(-0.5, 2))
    assert not cut.closed and cut.ends == ("range", "range")
    assert cut.values[[0, -1]].tolist() == [-0.5, -0.5]
    assert values(cut, "fold of cycles") == approx([1])


def test_any_orbit_of_a_branch_can_be_had(isola):
    row = int(np.abs(isola.multipliers[:, 0]).argmax())
    orbit = m.orbit_on(ISOLA, isola, row)
    a = float(orbit.trajectory.flow.params["a"])
    assert a == approx(isola.values[row], abs=1e-6) and not orbit.stable
    assert orbit.trajectory["s"] == approx(2 - math.sqrt(1 - a * a), abs=1e-8)
    with pytest.raises(m.LimitError, match="index"):
        m.orbit_on(ISOLA, isola, 10**6)
    with pytest.raises(m.UndecidedError, match="own flow"):
        m.orbit_on(polar("-1 - s - a^2", a=0), isola, row)


def test_a_doubled_branch_rejoins_at_the_other_flip():
    single = m.continue_orbit(MOBIUS, "a", between=(-2, 2))
    assert kinds(single) == ["flip"] * 2 and values(single, "flip") == approx([-1, 1], abs=1e-8)
    double = m.continue_orbit(MOBIUS, "a", single.bifurcations[0], between=(-2, 2))
    assert double.ends == ("flip", "flip") and not double.closed and double.stable.all()
    assert kinds(double) == ["flip"] * 2 and double.values[[0, -1]] == approx([-1, 1], abs=1e-8)
    assert double.periods == approx(4 * PI) and double.bifurcations[1].period == approx(2 * PI)
    assert double.upper["z"] ** 2 == approx((1 - double.values**2) / 10, abs=1e-4)
    end = m.family_end(MOBIUS.with_params(a=0), "a", towards=2)
    assert end.kind == "flip" and end.value == approx(1, abs=1e-8)


def test_a_multiplier_at_1_keeps_its_digits_beside_one_of_1e100():
    """In u + w and u - w the rates are 37 and a - 1."""
    more = {"u": "(37*(u + w) + (a - 1)*(u - w))/2", "w": "(37*(u + w) - (a - 1)*(u - w))/2"}
    flow = polar("1 - s", more=more, a=0.5)
    start = m.periodic_orbit(flow, period=6.3)
    branch = m.continue_orbit(flow, "a", start, between=(0.5, 1.5))
    (found,) = branch.bifurcations
    assert found.kind == "branch point" and abs(found.value - 1) <= found.error < 1e-7
    assert found.multipliers[:3] == approx([math.exp(74 * PI), 1, math.exp(-4 * PI)], rel=1e-4)


def test_two_folds_near_a_cusp_are_both_found():
    branch = m.continue_orbit(polar("a - (s - 1)^3 + (s - 1)/1000", a=0.5), "a", between=(-0.5, 1))
    fold = 2 * (0.001 / 3) ** 1.5
    assert values(branch, "fold of cycles") == approx([fold, -fold], abs=1e-11)


@pytest.mark.parametrize(
    ("flow", "ends"),
    [
        (polar("1 - a^2 - s", a=0), ("hopf", "hopf")),
        (polar("1 - s", "a - x", a=2), ("snic", "range")),
        (polar("1 - s", "a", a=2), ("infinite period", "range")),
        pytest.param(polar("1 - a*s", a=1), ("unbounded", "range"), marks=pytest.mark.slow),
    ],
)
def test_how_a_branch_ends(flow, ends):
    branch = m.continue_orbit(flow, "a", between=(-2, 3))
    assert (branch.ends, branch.status, branch.closed) == (ends, "ok", False)


def test_a_stable_window_stops_at_its_bifurcations():
    window = m.continue_orbit(ISOLA, "a", between=(-2, 2), stable_only=True)
    assert window.stable.all() and window.ends == ("bifurcation", "bifurcation")
    assert window.values[[0, -1]] == approx([-1, 1], abs=1e-5)


@pytest.mark.slow
def test_a_planar_canard_explosion_has_no_false_bifurcations():
    flow = m.Flow({"x": "(y - x^3/3 + x)/0.01", "y": "a - x"}, params={"a": 1.2})
    (hopf,) = m.continue_equilibrium(flow, "a", between=(0.9, 1.2)).bifurcations
    branch = m.continue_orbit(flow, "a", hopf, between=(0.9, 1.2))
    assert kinds(branch) == ["hopf"] and branch.stable.all() and branch.ends[1] == "range"
    canards = branch.values[np.abs(branch.lower["x"] + 1) < 0.9]
    assert len(canards) > 10 and canards == approx(1 - 0.01 / 8 - 3 * 0.01**2 / 32, abs=1e-6)


@pytest.mark.slow
def test_an_isola_with_canard_folds_agrees_with_auto():
    """The folds are AUTO-07p's. Each has a flip beside it, and the stable window ends in the fifth."""
    flow = m.catalog.koper(eps="0.1", lam="6.9").with_integrator("scipy")
    branch = m.continue_orbit(flow, "lam", between=(6, 8))
    folds = [6.98417030, 6.93051081, 7.48249877, 6.63755821]
    assert branch.closed and values(branch, "fold of cycles") == approx(folds, abs=2e-8)
    flips = [6.93051081, 7.48111059, 6.63755821, 6.81727537]
    assert values(branch, "flip") == approx(flips, abs=2e-8)


def test_a_jump_in_the_rates_enters_the_multipliers():
    """A relay drives a damped spring. From switch to switch the map is affine."""
    rates = {"x": "y", "y": "-x - 2*a*y + 2*heav(y) - 1"}
    flow = m.Flow(rates, params={"a": 0.2}, initial={"x": 1, "y": 1})
    orbit = m.periodic_orbit(flow)
    assert orbit.multipliers == approx([math.exp(-0.4 * PI / math.sqrt(0.96))], rel=1e-7)
    branch = m.continue_orbit(flow, "a", orbit, between=(0.1, 0.5))
    periods = 2 * PI / np.sqrt(1 - branch.values**2)
    assert branch.status == "ok" and branch.periods == approx(periods, rel=1e-8)
    assert branch.multipliers[:, 0] == approx(np.exp(-branch.values * periods), rel=1e-5)


def test_a_ring_of_three_switches_has_the_golden_period():
    rates = {"x": "heav(a - z) - x", "y": "heav(x - 0.5) - y", "z": "heav(y - 0.5) - z"}
    orbit = m.periodic_orbit(m.Flow(rates, params={"a": 0.5}, initial={"x": 1, "y": 0.2}))
    golden = (1 + math.sqrt(5)) / 2
    assert orbit.period == approx(6 * math.log(golden), rel=1e-9)
    assert orbit.multipliers[0] == approx(golden**-6, rel=1e-7)


@pytest.mark.slow
def test_an_orbit_is_followed_into_and_out_of_a_corner():
    flow = polar("a - s - 3*max(x - 1, 0)", x=0.7, a=0.5)
    branch = m.continue_orbit(flow, "a", between=(0.5, 2))
    assert branch.ends == ("range", "range") and not branch.bifurcations
    path = m.integrate(flow.with_params(a=2), (0, 40), dt=0.002)
    assert branch.upper["y"][-1] == approx(path["y"][-4000:].max(), abs=1e-3)


@pytest.mark.slow
def test_an_untraced_function():
    def rates(t, state, a):
        x, y = map(float, state)
        growth = a + 2 * (x * x + y * y) - (x * x + y * y) ** 2
        return [x * growth - y, y * growth + x]

    flow = m.Flow(rates, params={"a": -0.9}, initial={"x": 1.2, "y": 0})
    branch = m.continue_orbit(flow, "a", between=(-9, -0.9))
    assert values(branch, "fold of cycles") == approx([-1], abs=1e-8)


@pytest.mark.slow
def test_a_long_stiff_chain_driven_by_an_isola():
    chain = {
        f"u{k}": f"1e5*({f'u{k - 1}' if k else 'x'} - u{k})"
        for k in [*range(0, 14, 2), *range(1, 14, 2)]
    }
    flow = polar("1 - (s - 2)^2 - a^2", more=chain, x=1.7, a=0)
    branch = m.continue_orbit(flow, "a", between=(-0.1, 2), stable_only=True)
    (fold,) = branch.bifurcations
    assert fold.value == approx(1, abs=1e-9) and np.abs(fold.multipliers[1:]).max() < 1e-9


@pytest.mark.parametrize(
    ("start", "said"),
    [
        ("orbit", "start must be"),
        (m.FlowBifurcation("fold", "a", 0.0, {"x": 0, "y": 0}, 0), "start must be"),
        (m.FlowBifurcation("hopf", "a", 7.0, {"x": 0, "y": 0}, 0, 6.0), "outside between"),
        (m.FlowBifurcation("hopf", "a", 0.0, {"v": 0}, 0, 6.0), "other variables"),
    ],
)
def test_a_bad_start_is_refused(start, said):
    with pytest.raises(m.InputError, match=said):
        m.continue_orbit(ISOLA, "a", start, between=(-2, 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flow", "between"),
    [
        (ISOLA, (-2e4, 2e4)),
        (ISOLA.with_params(a=0.99999).with_initial(x=1.42), (0.99998, 1.00001)),
    ],
)
def test_a_range_far_too_wide_or_very_narrow(flow, between):
    branch = m.continue_orbit(flow, "a", between=between)
    assert branch.status == "ok" and branch.bifurcations[0].value == approx(1, abs=1e-9)
    assert kinds(branch) == ["fold of cycles"] * (1 + branch.closed)


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_orbits_from_a_hopf_point_do_not_depend_on_the_units(size):
    flow = polar(f"a + 2*s/{size}^2 - (s/{size}^2)^2", x=0, a=-2)
    (hopf,) = m.continue_equilibrium(flow, "a", between=(-2, 1)).bifurcations
    branch = m.continue_orbit(flow, "a", hopf, between=(-2, 1))
    assert kinds(branch) == ["hopf", "fold of cycles"] and branch.ends == ("hopf", "range")
    assert branch.bifurcations[1].value == approx(-1, abs=1e-9)


def test_a_multiplier_that_leaves_the_circle_briefly():
    flow = polar("1 - s", more={"u": "(1e-5 - (a - 1)^2)*u"}, a=0.5)
    found = values(m.continue_orbit(flow, "a", between=(0.5, 1.5)), "branch point")
    assert found == approx([1 - 1e-5**0.5, 1 + 1e-5**0.5], abs=1e-9)


@pytest.mark.slow
def test_an_isola_is_not_left_for_another_that_passes_close_by():
    """The folds are AUTO-07p's. At the last, two canards fold at nearly one value."""
    flow = m.catalog.koper(eps="0.1", lam="6.75").with_integrator("scipy")
    branch = m.continue_orbit(flow, "lam", between=(6, 8))
    folds = [6.7509989, 6.7509985, 6.7510015, 6.6873576]
    assert branch.closed and values(branch, "fold of cycles") == approx(folds, abs=1e-7)


@pytest.mark.slow
def test_a_pitchfork_is_the_same_from_both_of_its_branches():
    symmetric, lopsided = (
        m.continue_orbit(m.catalog.lorenz(rho=rho), "rho", between=(250, 350)) for rho in (340, 260)
    )
    (first,), (second,) = symmetric.bifurcations, lopsided.bifurcations
    assert first.kind == second.kind == "branch point" and first.error < 1e-6
    assert abs(first.value - second.value) < first.error + second.error


@pytest.mark.slow
def test_the_mesh_settles_on_a_long_stiff_orbit():
    flow = m.catalog.wilson_callaway(tau=9 + 7 / 12)
    branch = m.continue_orbit(flow, "tau", between=(9, 11))
    assert branch.closed and len(values(branch, "fold of cycles")) == 8


@pytest.mark.slow
def test_the_cascade_of_a_flow_with_a_jump_agrees_with_simulation():
    rates = {"x": "-y - z", "y": "x + 0.2*y + 0.3*heav(y)", "z": "0.2 + z*(x - c)"}
    flow = m.Flow(rates, params={"c": 2}, initial={"x": 1})
    flips = m.doublings(flow, "c", between=(2, 5), count=2).flips
    assert len(flips) == 2
    for turns, flip in zip((1, 2), flips, strict=True):
        for side in (-0.01, 0.01):
            near = flow.with_params(c=flip.value + side).with_initial(**flip.state)
            x = m.crossings(near, m.Section("x", -1), count=1500)["y"]
            assert (abs(x[-1] - x[-1 - turns]) > 1e-3) == (side > 0)


@pytest.mark.slow
def test_the_cascade_of_chuas_circuit_is_the_same_by_collocation_and_by_shooting():
    def flips(diode):
        rates = {"x": "a*(y - x - q)", "y": "x - y + z", "z": "-100/7*y"}
        flow = m.Flow(rates, aux={"q": diode}, params={"a": 7.5}, initial={"x": 1, "y": 0.2})
        return [each.value for each in m.doublings(flow, "a", between=(7.5, 8.6), count=3).flips]

    by_cases = flips("if(x > 1, -5/7*x - 3/7, if(x < -1, -5/7*x + 3/7, -8/7*x))")
    assert len(by_cases) == 3
    assert by_cases == approx(flips("-5/7*x - 3/14*(abs(x + 1) - abs(x - 1))"), abs=1e-7)
