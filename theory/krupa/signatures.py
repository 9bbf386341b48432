"""Farey signatures and stable windows, from Φ and from the ODE."""

import re
from functools import cache

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, noting, observed
from theory.krupa import drawings, measured
from theory.krupa.asymptotics import SOURCE, Setting
from theory.krupa.measured import sector_map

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
def attracting(tau: float) -> dict[str, m.Cycle]:
    """Φ's stable cycles by signature, found from the map alone."""
    return {each.cycle.word: each.cycle for each in m.attractors(sector_map(tau)) if each.cycle}


def _in_the_ode(*taus: float) -> Outcome:
    """Lift each stable cycle, and let the ODE tell its own signature and period from there."""
    outcomes = []
    for tau in taus:
        Phi, found = sector_map(tau), {}
        for word, cycle in attracting(tau).items():
            pattern = measured.pattern(Phi.flow.with_initial(**Phi.lift(cycle).state))
            found[word] = pattern.period if pattern.signature == word else None
        outcomes.append(agrees(dict.fromkeys(PERIODS[tau]) | found, PERIODS[tau], within=1e-5))
    return all_of(*outcomes)


@claim("krupa/sectors", source=f"{SOURCE}, sections III E and III F", figure=drawings.sectors)
def sectors() -> Outcome:
    """At τ = 9 and 9.35 the canards are at their reference values, to 1e-7, and the return is
    one-dimensional to the accuracy of the table."""
    stated = {
        9: (1.0860489, 1.0916006, 1.0970083, 1.1023913, 1.1078113),
        9.35: (1.0396466, 1.0431291, 1.0466050, 1.0500920, 1.0536055),
    }
    outcomes = []
    for tau, values in stated.items():
        names, Phi = [f"w{k}" for k in range(5)], sector_map(tau)
        outcomes.append(
            agrees(
                dict(zip(names, Phi.sector_boundaries, strict=False)),
                dict(zip(names, values, strict=True)),
                within=1e-7,
            )
        )
        outcomes.append(observed(Phi.thickness < 1e-7, thickness=Phi.thickness))
    return all_of(*outcomes)


@claim("krupa/coexistence", source=f"{SOURCE}, Fig. 11b", figure=drawings.time_series)
def coexistence() -> Outcome:
    """At τ = 9, Φ has the paper's 1^2 1^1 and a stable 2^3 beside it, and so has the ODE."""
    return _in_the_ode(9)


@claim("krupa/signatures-printed", source=f"{SOURCE}, Figs. 10 and 11", expected="refuted")
def signatures_as_printed() -> Outcome:
    """Each caption's signature is that of an attractor."""
    for tau in sorted(PRINTED, key=lambda each: each != 8.75):
        if PRINTED[tau] not in attracting(tau):
            return observed(False, tau=tau, printed=PRINTED[tau], found=list(attracting(tau)))
    return observed(True, values=list(PRINTED))


@claim(
    "krupa/signatures-corrected",
    source=f"{SOURCE}, Figs. 10 and 11",
    slow=True,
    figure=drawings.staircase,
)
def signatures() -> Outcome:
    """At all ten τ, Φ finds every known attractor, and the ODE confirms its signature and period.
    The captions are right but for τ = 8.75 and 9.425, where they give only part of the period."""
    return _in_the_ode(*PERIODS)


@claim(
    "krupa/windows", source=f"{SOURCE}, section III F", slow=True, figure=drawings.stable_branches
)
def windows() -> Outcome:
    """The ODE's orbits 1^1 to 1^4 are stable on windows that end in folds or flips, and Φ has a stable
    fixed point in sector k just inside each end, and none just outside."""
    outcomes = []
    for k in range(1, 5):
        low, high = measured.ends(measured.stable_window(k))
        probes = {
            low.value - 1e-4: False,
            low.value + 1e-4: True,
            high.value - 1e-4: True,
            high.value + 1e-4: False,
        }
        agree = all(
            any(c.stable for c in m.cycles(sector_map(tau), word=f"1^{k}")) == inside
            for tau, inside in probes.items()
        )
        outcomes.append(
            observed(
                agree,
                **{f"1^{k}": f"{low.kind} at {low.value:.6f} to {high.kind} at {high.value:.6f}"},
            )
        )
    return all_of(*outcomes)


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


@claim("krupa/rules-at-0.013", source=f"{SOURCE}, section III F", expected="refuted")
def rules() -> Outcome:
    """At ε = 0.013 every stable orbit obeys the three rules on admissible segments. The paper claims
    them only generically and for small ε, so this is a fact about this ε and no disproof."""
    taus = m.linspace("8.5", "9.8", 131)
    found = measured.patterns(Setting().flow.with_initial(w=0.9), taus, budget=700).values
    seen = {each.signature: tau for each, tau in zip(found, taus, strict=True) if each.period}
    breaking = {
        rule: min((s for s in seen if rule in broken_rules(s)), key=len, default=None)
        for rule in (1, 2, 3)
    }
    return noting(
        observed(
            not any(breaking.values()), **{f"rule {k} broken by": s for k, s in breaking.items()}
        ),
        signatures=len(seen),
    )


@claim("krupa/2^3-at-smaller-eps", source=f"{SOURCE}, section III F", slow=True)
def survival() -> Outcome:
    """A stable 2^3 is still there when ε is lowered eightfold, alone or along the paper's scaling."""
    settings = {"alone": Setting(eps=0.013 / 8), "scaled": Setting().scaled(8)}
    found = {f"τ, {name}": measured.stable_two_three(setting) for name, setting in settings.items()}
    return observed(all(found.values()), **found)


CLAIMS = [sectors, coexistence, signatures_as_printed, signatures, windows, rules, survival]
