"""Theorem 3.1 of Medvedev and Cisternas 2004, on the cycles of the bimodal map (3.33)."""

from theory.theorem_3_1 import boxes, coverage, derived, proofs, staircase, windows

CLAIMS = [*windows.CLAIMS, *proofs.CLAIMS, *derived.CLAIMS, *boxes.CLAIMS, *staircase.CLAIMS]
COVERAGE = coverage.COVERAGE
