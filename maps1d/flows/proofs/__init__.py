"""Prove that a flow has a periodic orbit.

`_search` proposes boxes, and need not be trusted. A proof rests on the other modules:

- `_equations`: the user's formulas, exactly, and the proof that they repeat on each turn;
- `_program`, `_moments`, `_centre`, `_lohner`, `_passage`: enclosures of solutions and derivatives;
- `_krawczyk`: the orbit exists, is isolated, and has no shorter period;
- `_multipliers`, `_maxima`: its stability and its signature;
- `_proof`, which puts these together.
"""
