"""Farey signatures and stable windows, from Φ and from the ODE."""

import re
from functools import cache

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, observed
from theory.krupa import drawings, measured
from theory.krupa.measured import sector_map
from theory.krupa.model import BASE, SOURCE, Setting

Periods = dict[float, dict[str, float]]
PRINTED = {  # Figs. 10 and 11
    9.675: "1^11 1^10",
    9.55: "1^7",
    9.425: "1^6 1^5 1^4",
    9.35: "1^4",
    9.125: "1^2",
    9.0: "1^2 1^1",
    8.875: "1^1",
    8.75: "2^1 1^1",
    8.625: "3^1",
    8.5: "1^0",
}
PERIODS = {  # Every attractor known from independent integration, with its period.
    9.675: {"1^11 1^10": 9.92428},
    9.55: {"1^7": 3.72829},
    9.425: {"1^6 1^4 1^5 1^5 1^4": 14.68585, "1^5 1^5 1^5 1^4": 11.64883},
    9.35: {"1^4": 2.68878},
    9.125: {"1^2": 1.87824},
    9.0: {"1^2 1^1": 3.32133, "2^3": 3.28221},
    8.875: {"1^1": 1.46056, "2^2": 2.89685},
    8.75: {"2^1 2^1 1^1": 6.52245},
    8.625: {"3^1": 3.53602},
    8.5: {"1^0": 1.05808},
}


@cache
def attracting(tau: float) -> dict[str, float]:
    """Φ's stable cycles by signature, each with the period that the ODE settles on from its lift.

    One whose signature the ODE does not keep is left out.
    """
    Phi, found = sector_map(tau), {}
    for cycle in (each.cycle for each in m.attractors(Phi) if each.cycle):
        pattern = measured.pattern(Phi.flow.with_initial(**Phi.lift(cycle).state))
        if pattern.signature == cycle.word and pattern.period:
            found[cycle.word] = pattern.period
    return found


def _has_periods(found: dict[str, float], periods: dict[str, float]) -> Outcome:
    return agrees(dict.fromkeys(periods) | found, periods, within=5e-6)


def _segments(signature: str) -> set[str]:
    return set(signature.split())


@claim(
    "krupa/coexistence",
    source=f"{SOURCE}, Fig. 11b",
    about={"periods": PERIODS[9]},
    measure=lambda: attracting(9),
    figure=drawings.time_series,
)
def coexistence(found: dict[str, float], periods: dict[str, float]) -> Outcome:
    """At τ = 9, Φ has the paper's 1^2 1^1 and a stable 2^3 beside it, and so has the ODE."""
    return _has_periods(found, periods)


@claim(
    "krupa/signatures-printed",
    source=f"{SOURCE}, Fig. 11d",
    about={"signature": PRINTED[8.75]},
    corrected={"signature": "2^1 2^1 1^1"},
    measure=lambda: attracting(8.75),
    expected="refuted",
)
def as_whole_period(found: dict[str, float], signature: str) -> Outcome:
    """The caption for τ = 8.75 gives a whole period. It names only the segments, which is no error."""
    return observed(signature in found, found=list(found))


@claim(
    "krupa/signatures-corrected",
    source=f"{SOURCE}, Figs. 10 and 11",
    about={"captions": PRINTED, "periods": PERIODS},
    measure=lambda: {tau: attracting(tau) for tau in PERIODS},
    slow=True,
    figure=drawings.staircase,
)
def signatures(found: Periods, captions: dict[float, str], periods: Periods) -> Outcome:
    """At all ten τ the caption names just the segments of an attractor. Φ finds every known attractor,
    and the ODE confirms its signature and its period."""
    wrong = [tau for tau in captions if _segments(captions[tau]) not in map(_segments, found[tau])]
    if wrong:
        return observed(False, tau=wrong)
    return all_of(*(_has_periods(found[tau], periods[tau]) for tau in periods))


_COMPARTMENTS = {  # From independent integration. The paper prints no signatures for these.
    16: ("1^12 1^11", "1^4 1^3 1^4 1^3 1^3", "1^1", "1^0"),
    4: ("1^15 1^14", "1^4", "1^1", "1^0"),
    1.5: ("1^74", "1^7", "1^1", "1^0"),
}


def _of_both_systems() -> dict[tuple[float, int], list[set[str | None]]]:
    """The signatures of (3) and of (21), from two or three starts."""
    found = {}
    for omega2, taus in drawings.COMPARTMENTS.items():
        full = m.catalog.wilson_callaway(form="linearised", omega2=omega2, d=4444)
        reduced, node = Setting(omega2=omega2).flow, Setting(taus[2], omega2=omega2).w_minus
        sweeps = [
            [measured.patterns(flow.with_initial(**{key: x}), taus).values for x in starts]
            for flow, key, starts in (
                (full, "u1", (1.05, 1.2)),
                (reduced, "w", (node - 0.2, node - 0.1, node + 0.1)),
            )
        ]
        for k in range(len(taus)):
            found[omega2, k] = [{row[k].signature for row in rows} for rows in sweeps]
    return found


@claim(
    "krupa/compartments",
    source=f"{SOURCE}, Figs. 2 to 4",
    about={"signatures": _COMPARTMENTS},
    measure=_of_both_systems,
    slow=True,
    figure=drawings.compartments,
)
def compartments(
    found: dict[tuple[float, int], list[set[str | None]]], signatures: dict[float, tuple[str, ...]]
) -> Outcome:
    """At the twelve settings of Figs. 2 to 4, (3) and (21) have an attractor with the same signature."""
    wrong = {
        str(at): both
        for at, both in found.items()
        if signatures[at[0]][at[1]] not in both[0] & both[1]
    }
    return observed(not wrong, settings=len(found), **wrong)


def _windows() -> dict[str, object]:
    """The ends of the ODE's windows, and whether Φ has a stable fixed point just inside them only."""
    found: dict[str, object] = {}
    for k in range(1, 5):
        for end, inwards in zip(
            measured.ends(measured.stable_window(k)), (1e-4, -1e-4), strict=True
        ):
            stable = [
                any(c.stable for c in m.cycles(sector_map(end.value + x), word=f"1^{k}"))
                for x in (inwards, -inwards)
            ]
            name = f"1^{k} {'from' if inwards > 0 else 'to'}"
            found |= {name: end.value if stable == [True, False] else None, f"{name} a": end.kind}
    return found


@claim(
    "krupa/windows",
    source=f"{SOURCE}, section III F",
    about={
        "ends": {"1^1 from": 8.8612, "1^1 to": 8.9109, "1^2 from": 9.0948, "1^2 to": 9.1290}
        | {"1^4 from": 9.3487, "1^4 to": 9.3739}
    },
    measure=_windows,
    slow=True,
    figure=drawings.stable_branches,
)
def windows(found: dict[str, object], ends: dict[str, float]) -> Outcome:
    """The ODE's orbits 1^1 to 1^4 are stable on windows, whose ends match independent values to their
    stated 1e-4. Φ has a stable fixed point in sector k just inside each end, and none just outside."""
    return all_of(observed(None not in found.values(), **found), agrees(found, ends, within=1e-4))


def broken_rules(signature: str) -> set[int]:
    """Which of the three rules on admissible segments a signature breaks."""
    blocks = [(int(a), int(b)) for a, b in re.findall(r"(\d+)\^(\d+)", signature)]
    broken = {
        2 if large == 2 else 3
        for large, small in blocks
        if large > 1 and small > (2 if large == 2 else 1)
    }
    if all(large == 1 for large, _ in blocks):
        counts = [small for _, small in blocks]
        k = max(counts)
        for before, here, after in zip(
            counts[-1:] + counts, counts, counts[1:] + counts[:1], strict=False
        ):
            if here < k - 2 or (here == k - 2 and (before != k or after < k - 1)):
                broken.add(1)
    return broken


def _breakers() -> dict[int, str | None]:
    """For each rule, the shortest stable signature that is seen to break it."""
    taus = m.linspace("8.5", "9.8", 131)
    found = measured.patterns(BASE.flow.with_initial(w=0.9), taus, budget=700).values
    seen = sorted({each.signature for each in found if each.period})
    return {
        rule: min((s for s in seen if rule in broken_rules(s)), key=len, default=None)
        for rule in (1, 2, 3)
    }


@claim(
    "krupa/rules-at-0.013",
    source=f"{SOURCE}, section III F",
    about={"obeyed": {1: True, 2: True, 3: True}},
    corrected={"obeyed": {1: False, 2: False, 3: True}},
    measure=_breakers,
    erratum="asymptotic",
    slow=True,
)
def rules(breakers: dict[int, str | None], obeyed: dict[int, bool]) -> Outcome:
    """At ε = 0.013 the stable orbits at 131 values of τ obey the three rules on admissible segments.
    The paper claims them only generically and for small ε, so this is no disproof."""
    shown = {f"rule {k} broken by": each for k, each in breakers.items()}
    return observed(all(obeyed[k] == (each is None) for k, each in breakers.items()), **shown)


_SMALLER = {"alone": Setting(eps=0.013 / 8), "scaled": BASE.scaled(8**0.5)}


@claim(
    "krupa/2^3-at-smaller-eps",
    source=f"{SOURCE}, section III F",
    about={"signature": "2^3"},
    measure=lambda: {name: measured.near_two_fifths(each) for name, each in _SMALLER.items()},
    slow=True,
)
def survival(found: dict[str, dict[str, float]], signature: str) -> Outcome:
    """A stable 2^3 is still there when ε is lowered eightfold, alone or along the paper's scaling."""
    taus = {f"τ, {name}": each.get(signature) for name, each in found.items()}
    return observed(all(taus.values()), **taus)


CLAIMS = [coexistence, as_whole_period, signatures, compartments, windows, rules, survival]
