"""Campbell and Waite: multistability in two coupled FitzHugh-Nagumo neurons."""

from theory.campbell_waite import attractors, sets

CLAIMS = [*sets.CLAIMS, *attractors.CLAIMS]
