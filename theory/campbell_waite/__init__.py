"""Campbell and Waite: multistability in two coupled FitzHugh-Nagumo neurons."""

from theory.campbell_waite import attractors, continued, coverage, errata, sets

CLAIMS = [*sets.CLAIMS, *errata.CLAIMS, *continued.CLAIMS, *attractors.CLAIMS]
COVERAGE = coverage.COVERAGE
