"""Named maps and models. Each is a function whose keywords are the parameters."""

from maps1d.catalog._bimodal_reduction import bimodal_reduction
from maps1d.catalog._cells import adaptive_exponential, izhikevich, leaky_cell
from maps1d.catalog._chay import chay, chay_fast
from maps1d.catalog._chay_maps import chay_map
from maps1d.catalog._fitzhugh_nagumo import (
    fhn_identical,
    fhn_nonidentical,
    fhn_unequal,
    zaks,
    zaks_rescaled,
)
from maps1d.catalog._maps import (
    arnold,
    bimodal,
    cubic,
    doubling,
    gauss,
    lanford,
    logistic,
    nagumo_sato,
    sine,
    skew_tent,
    tent,
)
from maps1d.catalog._models import hindmarsh_rose, koper, lorenz, rossler
from maps1d.catalog._sector_maps import sector_map
from maps1d.catalog._wilson_callaway import (
    effective_oscillator,
    three_time_scale,
    wilson_callaway,
    wilson_callaway_reduced,
)

__all__ = [
    "adaptive_exponential",
    "arnold",
    "bimodal",
    "bimodal_reduction",
    "chay",
    "chay_fast",
    "chay_map",
    "cubic",
    "doubling",
    "effective_oscillator",
    "fhn_identical",
    "fhn_nonidentical",
    "fhn_unequal",
    "gauss",
    "hindmarsh_rose",
    "izhikevich",
    "koper",
    "lanford",
    "leaky_cell",
    "logistic",
    "lorenz",
    "nagumo_sato",
    "rossler",
    "sector_map",
    "sine",
    "skew_tent",
    "tent",
    "three_time_scale",
    "wilson_callaway",
    "wilson_callaway_reduced",
    "zaks",
    "zaks_rescaled",
]
