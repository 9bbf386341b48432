"""Named maps and models. Each is a function whose keywords are the parameters."""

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

__all__ = [
    "arnold",
    "bimodal",
    "cubic",
    "doubling",
    "gauss",
    "lanford",
    "logistic",
    "nagumo_sato",
    "sine",
    "skew_tent",
    "tent",
]
