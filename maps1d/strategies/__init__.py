"""Hypothesis strategies for maps. Every number drawn is a `Fraction`, and shrinks to a simple one.

>>> from hypothesis import given
>>> import maps1d as m
>>> @given(m.strategies.bimodal_maps())
... def test_rotation_is_a_share(P):
...     assert 0 <= m.rotation_number(P).value <= 1
>>> test_rotation_is_a_share()
"""

from maps1d.strategies._degenerate import (
    affine_maps,
    circle_maps,
    conjugates,
    polynomial_maps,
    rational_maps,
)
from maps1d.strategies._generic import (
    bimodal_maps,
    inside,
    on_end,
    outside,
    piecewise_linear_maps,
    rotations,
    slopes,
    words,
)

__all__ = [
    "affine_maps",
    "bimodal_maps",
    "circle_maps",
    "conjugates",
    "inside",
    "on_end",
    "outside",
    "piecewise_linear_maps",
    "polynomial_maps",
    "rational_maps",
    "rotations",
    "slopes",
    "words",
]
