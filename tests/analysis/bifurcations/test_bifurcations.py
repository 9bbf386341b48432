import mpmath
import pytest

import maps1d as m

C = m.catalog


def events(branch):
    return [
        (each.kind, float(each.value))
        for each in sorted(branch.bifurcations, key=lambda b: b.value)
    ]


def test_logistic_cascade():
    cascade = m.doublings(C.logistic(), "r", between=(2.9, 3.57), count=12, digits=40)
    with mpmath.workdps(50):
        wanted = [3, 1 + mpmath.sqrt(6), mpmath.mpf("3.5440903595519228536159659866048")]
        assert max(abs(a - b) for a, b in zip(cascade.values, wanted, strict=False)) < 1e-31
    assert cascade.evidence == "certified"
    assert abs(cascade.delta.value - 4.669201609103) < cascade.delta.error < 5e-10


@pytest.mark.parametrize(
    ("f", "name", "between", "values"),
    [
        (m.Map("x^2 + c", params={"c": 0}), "c", (0, -1.5), [-0.75, -1.25]),
        (C.logistic(), "r", (0.5, 4), [3, 1 + 6**0.5]),
        (C.cubic(), "r", (1.5, 3.4), [2, 1 + 5**0.5]),
        (
            m.Map(lambda x, r: r * float(x) * (1 - x), domain=(0, 1), params={"r": 3}),
            "r",
            (2.9, 3.6),
            [3, 1 + 6**0.5],
        ),
    ],
)
def test_other_cascades(f, name, between, values):
    assert m.doublings(f, name, between=between, count=2).values == pytest.approx(values, abs=1e-9)


def test_a_short_cascade_says_so():
    cascade = m.doublings(C.logistic(), "r", between=(2.9, 3.5), count=5)
    assert (len(cascade.values), cascade.complete) == (2, False)
    with pytest.raises(m.NotApplicableError, match="no stable cycle"):
        m.doublings(C.tent(), "s", between=(1.5, 2))


def test_period_three_is_followed_round_its_fold():
    f = C.logistic(r="3.83")
    branch = m.continue_cycle(f, "r", m.cycles(f, period=3)[0], between=(3.8, 4), digits=50)
    assert [kind for kind, _ in events(branch)] == ["fold", "superstable", "flip"]
    with mpmath.workdps(70):
        assert abs(min(each.value for each in branch.bifurcations) - 1 - mpmath.sqrt(8)) < 1e-50
    assert sorted(branch.multipliers[[0, -1]]) == pytest.approx([-8, 8])


def test_border_collisions_are_the_ends_of_the_window():
    first, _ = m.branches(C.bimodal(l="1/2", r="1/3"), "lam", period=3, between=(0, 1))
    assert events(first) == [("border", pytest.approx(1 / 7)), ("border", pytest.approx(0.3))]


def test_branch_points_and_closed_branches():
    _, moving = m.branches(C.logistic(), "r", period=1, between=(0.5, 4))
    assert events(moving) == [("branch point", 1), ("superstable", 2), ("flip", 3)]
    (loop,) = m.branches(C.arnold(k="0.8"), "omega", period=3, between=(0.2, 0.5))
    tongue = m.window(C.arnold(k="0.8"), "omega", rotation="1/3")
    assert events(loop) == [
        ("fold", pytest.approx(tongue.lower)),
        ("fold", pytest.approx(tongue.upper)),
    ]


@pytest.mark.parametrize(("period", "count"), [(4, 2), (7, 9)])
def test_branches_born_near_the_end_of_the_range_are_found(period, count):
    found = m.branches(C.logistic(), "r", period=period, between=(0, 4))
    assert len(found) == count and not found.complete and "may be missed" in found.note


def test_a_small_closed_branch_between_the_samples_is_found():
    f = m.Map("x + (x - 1/3)^2 + (a - 0.3)^2 - 0.0001", domain=(0, 1), params={"a": 0})
    (loop,) = m.branches(f, "a", period=1, between=(0, 1))
    assert events(loop) == [("fold", pytest.approx(0.29)), ("fold", pytest.approx(0.31))]


@pytest.mark.parametrize("first", [0, 1, 2])
def test_a_cascade_may_start_at_a_bifurcation(first):
    found = m.doublings(C.logistic(), "r", between=(first, 4), count=2)
    assert found.values == pytest.approx([3, 1 + 6**0.5])


@pytest.mark.parametrize(("upper", "count"), [("0.66", 0), ("0.8", 1), ("0.86", 2)])
def test_a_cascade_ends_where_its_cycle_leaves_the_domain(upper, count):
    f = m.Map("r*x*(1 - x)", domain=(0, upper), params={"r": 3})
    found = m.doublings(f, "r", between=(2.5, 3.6), count=3)
    assert len(found.values) == count and "left the domain" in found.note


@pytest.mark.parametrize(("K", "b"), [(500, 0), ("1e12", 0), ("-1e-12", 0), ("1e-12", 1)])
def test_bifurcations_do_not_depend_on_the_scale(K, b):
    f = m.Map("b + (x - b)*exp(r*(1 - (x - b)/K))", params={"r": "2.3", "K": K, "b": b})
    found = m.doublings(f, "r", between=(1.5, 2.6), count=2)
    assert found.values == pytest.approx([2, 2.52646773]) and found.evidence == "certified"
    fixed = m.branches(f, "r", period=1, between=(1.5, 2.6))
    assert sorted(map(events, fixed)) == [[], [("flip", 2)]]


@pytest.mark.parametrize(
    ("f", "period", "between", "kind", "value"),
    [
        (m.Map("(x - 1e5)^2 + 1e5 + a", params={"a": 1}), 3, (-2, "-1.7"), "fold", -1.75),
        (m.Map("(x - 1e9)^2 + 1e9 + a", params={"a": 1}), 1, (-1, 1), "fold", 0.25),
        (m.Map("x^2 + (a - 1e5)", params={"a": 0}), 2, (99998.5, 1e5), "flip", 99998.75),
        (m.Map("a*x*(1 - x)", params={"a": 4}), 3, ("3.828427", "3.828428"), "fold", 1 + 8**0.5),
    ],
    ids=repr,
)
def test_branches_far_from_zero_and_in_narrow_ranges(f, period, between, kind, value):
    (branch,) = m.branches(f, "a", period=period, between=between)
    assert (kind, pytest.approx(value, abs=1e-9)) in events(branch) and branch.status == "ok"
