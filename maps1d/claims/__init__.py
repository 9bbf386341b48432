"""Statements that check themselves.

Decorate a check with `claim`, and run it with `verify` or with `maps1d verify file.py`. A package
can offer claims by naming a module in the entry-point group `maps1d.claims`.
"""

from maps1d.claims._boxes import throughout
from maps1d.claims._claim import (
    Claim,
    Erratum,
    Outcome,
    Verdict,
    agrees,
    claim,
    holds,
    refuted,
    skipped,
    undecided,
)
from maps1d.claims._mutation import Mutant, Mutation
from maps1d.claims._proof import Proof
from maps1d.claims._report import write_report
from maps1d.claims._runner import Result, find, verify

__all__ = [
    "Claim",
    "Erratum",
    "Mutant",
    "Mutation",
    "Outcome",
    "Proof",
    "Result",
    "Verdict",
    "agrees",
    "claim",
    "find",
    "holds",
    "refuted",
    "skipped",
    "throughout",
    "undecided",
    "verify",
    "write_report",
]
