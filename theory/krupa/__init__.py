"""Krupa et al. 2008: mixed-mode oscillations in the Wilson-Callaway model, and the map Φ."""

from theory.krupa import comparisons, reduction, signatures

CLAIMS = [*reduction.CLAIMS, *comparisons.CLAIMS, *signatures.CLAIMS]
