"""Medvedev 2005: the Chay model and its first-return map. Stated values were computed independently."""

from theory.chay import fast, maps

CLAIMS = [*fast.CLAIMS, *maps.CLAIMS]
