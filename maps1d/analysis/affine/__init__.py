"""The algebra of affine branches that cycles, rotations and windows share: composition, and
linear inequalities over rationals, balls or symbols.
"""
