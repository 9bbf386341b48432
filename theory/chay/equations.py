"""Section 2 and Appendix A: the equations."""

from functools import cache
from itertools import pairwise

import sympy
from sympy import Expr

import maps1d as m
from maps1d.claims import Outcome, agrees, claim, undecided
from theory.chay import drawings, model
from theory.chay import formulas as chay
from theory.chay.formulas import SOURCE
from theory.checks import all_of, evaluate, identical, observed

_STATES = [{"v": -4.4, "n": 0.15, "u": 0.3}, {"v": -1.7, "n": 0.45, "u": 0.6}]
_ROUNDING = 1e-12


def _is_the_catalog(rates: tuple[Expr, ...], gates: dict[str, Expr]) -> Outcome:
    flow, values = m.catalog.chay(), model.parameters()
    values = values | {"delta": values["g_kc"] / model.G_KV}
    found, ours = {}, {}
    for k, state in enumerate(_STATES):
        at_v = {key: sympy.Float(evaluate(gate, **state), 17) for key, gate in gates.items()}
        gated = {str(key): evaluate(each) for key, each in model.gating(at_v).items()}
        for name, rate in zip("vnu", rates, strict=True):
            found[f"{name}' at point {k + 1}"] = evaluate(rate, **values, **state, **gated)
            ours[f"{name}' at point {k + 1}"] = flow(state)[name]
    return agrees(found, ours, relative=_ROUNDING)


@claim(
    "chay/model",
    source=f"{SOURCE}, (2.4) to (2.6), (3.1) and Appendix A",
    about={"rates": chay.MODEL, "gates": chay.GATES, "table": chay.TABLE},
)
def catalog(rates: tuple[Expr, ...], gates: dict[str, Expr], table: dict[str, float]) -> Outcome:
    """The catalog's rates are the paper's at two points, once two slips of the scan are mended. Its
    parameters round to Table A.1."""
    digits = {key: float(f"{model.parameters()[key]:.{2 if key == 'l' else 3}e}") for key in table}
    return all_of(agrees(digits, table), _is_the_catalog(rates, gates))


@cache
def _with_leak_at(reversal: float) -> m.Pattern:
    flow = m.catalog.chay(g_kc=17)
    equations = flow.equations
    equations["v"] += sympy.Rational(7, 1700) * (chay.E_l + 4) / chay.eps
    changed = m.Flow(equations, params={**flow.params, "E_l": reversal}, initial=flow.initial)
    return m.firing_pattern(changed, "v", threshold=model.THRESHOLD)


def _bursts(reversal: float) -> Outcome:
    found = _with_leak_at(reversal)
    if found.regime == "undecided":
        return undecided(found.note)
    return observed(found.regime == "bursting", regime=found.regime)


@claim(
    "chay/2.4-printed",
    source=f"{SOURCE}, (2.1), (2.4), (2.7) and (3.2)",
    erratum="scan",
    about={"reversal": 10.0},
    corrected={"reversal": -4.0},
)
def leak_as_printed(reversal: float) -> Outcome:
    """With the leak reversing at E_I, the model bursts at g_KC = 17. Table A.1 has an E_l that
    nothing else uses."""
    return _bursts(reversal)


@claim("chay/2.4-corrected", source=f"{SOURCE}, (2.4) and Table A.1", about={"reversal": -4.0})
def leak(reversal: float) -> Outcome:
    """With the leak reversing at E_l, the model bursts at g_KC = 17."""
    return _bursts(reversal)


@claim(
    "chay/2.7-printed",
    source=f"{SOURCE}, (2.7)",
    erratum="misprint",
    about={"current": chay.CURRENT_PRINTED},
    corrected={"current": chay.CURRENT},
)
def fast_as_printed(current: Expr) -> Outcome:
    """(2.7) is (2.4) with u fixed. Its first term has E_K for E_I, which (3.2) has right."""
    return identical({"(2.7)": (current.subs(chay.beta, chay.BETA), chay.eps * chay.MODEL[0])})


@claim(
    "chay/alpha-n-printed",
    source=f"{SOURCE}, Appendix A",
    erratum="scan",
    about={"rate": chay.ALPHA_N_PRINTED},
    corrected={"rate": chay.GATES["an"]},
)
def gate_as_printed(rate: Expr) -> Outcome:
    """With the printed α_n, n_inf rises as a sigmoid should. It lacks the exponent -1 of α_m."""
    gates = chay.GATES | {"an": rate}
    n_inf = [evaluate(model.gating(gates)[chay.n_inf], v=v) for v in (-6.5, -4.5, -2.5, -0.5)]
    rises = all(low < high for low, high in pairwise(n_inf))
    return all_of(observed(rises, n_inf=n_inf), _is_the_catalog(chay.MODEL, gates))


@claim(
    "chay/patterns",
    source=f"{SOURCE}, Fig. 1",
    slow=True,
    figure=drawings.patterns,
    about={
        "periods": {10: (1, 0.868148), 10.7: (2, 2.068246), 14: (3, 4.841845)},
        "at_11": "chaotic",
    },
)
def patterns(periods: dict[float, tuple[int, float]], at_11: str) -> Outcome:
    """As g_KC rises there are single spikes, doublets, irregular bursts and regular ones. The periods,
    in seconds, were computed independently from the dimensional equations."""
    outcomes = [agrees({"at 11": model.spikes(11).regime}, {"at 11": at_11})]
    for g, stated in periods.items():
        found, keys = model.spikes(g), (f"spikes at {g}", "seconds")
        seen = (found.spikes, (found.period or 0) / model.SECOND)
        outcomes.append(
            agrees(
                dict(zip(keys, seen, strict=True)),
                dict(zip(keys, stated, strict=True)),
                within=1e-6,
            )
        )
    return all_of(*outcomes)


CLAIMS = [catalog, leak_as_printed, leak, fast_as_printed, gate_as_printed, patterns]
