"""Zaks: chaotic subthreshold oscillations in a neuron with two slow variables."""

from theory.coverage import Paper, row
from theory.zaks import certified, equations, limit, numerics, surface

CLAIMS = [*equations.CLAIMS, *numerics.CLAIMS, *surface.CLAIMS, *limit.CLAIMS, *certified.CLAIMS]

COVERAGE = Paper(
    "Zaks",
    row("(2.1), (2.2)", "The model, for general d", "zaks/2.2", "zaks/symmetries"),
    row("Above (2.3)", "One equilibrium", "zaks/one-equilibrium"),
    row("(2.3)", "The Hopf point", "zaks/2.3", "zaks/hopf-any-d"),
    row(
        "Fig. 1",
        "The canard explosion",
        "zaks/canard",
        "zaks/hopf-printed",
        "zaks/hopf-corrected",
        "zaks_canard",
        unchecked="Its width exp(-1/ε) is quoted from other papers",
    ),
    row(
        "Fig. 2",
        "Small oscillations",
        "zaks/small-oscillations",
        "zaks/return-map",
        "zaks/doubled-certified",
        "zaks_portraits",
        "zaks_return_maps",
    ),
    row("Not in the paper", "The same proof on Rössler's folded band", "zaks/rossler-certified"),
    row("Fig. 3", "The onset of spikes", "zaks/spiking", "zaks/spiking-printed", "zaks_traces"),
    row("Fig. 4", "Spiking states", "zaks/spiking", "zaks_portraits"),
    row("(3.1), (3.4)", "The flow on the slow surface", "zaks/3.1"),
    row(
        "(3.2)",
        "The higher-order terms",
        "zaks/xi-rate-printed",
        "zaks/z-of-xi",
        "zaks/kappa",
        "zaks/C_I-printed",
        "zaks/kappa-on-canard",
    ),
    row("(3.3)", "The slow surface", "zaks/3.3"),
    row(
        "Fig. 5",
        "An orbit beside it",
        "zaks/fig-5-printed",
        "zaks/fig-5-corrected",
        "zaks_slow_surface",
    ),
    row("(3.5)", "The folded equilibrium", "zaks/3.1", "zaks/3.5", "zaks/folded-equilibrium"),
    row("Section 4.1", "The cascade at small ε", "zaks/smallest-eps", "zaks/scaling"),
    row("Fig. 6", "Portraits at ε = 1e-5", "zaks/fig-6", "zaks_small_eps"),
    row(
        "Section 4.1",
        "The determinant",
        "zaks/determinant-1e-2",
        "zaks/determinant-1e-12",
        "zaks/determinant-limit",
    ),
    row(
        "The table", "The ratios", *(each.id for each in limit.ROWS), "zaks_cascade", "zaks_ratios"
    ),
    row("(4.1), (4.2)", "The rescaling", "zaks/4.1-printed", "zaks/4.1-corrected"),
    row("Fig. 7", "The first doubling against ε", "zaks/A-finite", "zaks_first_doubling"),
    row("(4.3)", "The conservative limit", "zaks/integral"),
    row("Fig. 8", "Its integrals", "zaks/perturbed-integrals", "zaks/fig-8", "zaks_integrals"),
)
