"""Zaks: chaotic subthreshold oscillations in a neuron with two slow variables."""

from theory.zaks import formulas, numerics

CLAIMS = [*formulas.CLAIMS, *numerics.CLAIMS]
