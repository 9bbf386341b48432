"""Invariants of a whole map: entropy, kneading sequences and the invariant density."""
