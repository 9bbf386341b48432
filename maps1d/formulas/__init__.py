"""Formulas: the tree, ways to read one, its calculus, and its evaluation in each arithmetic.

Nothing here knows of maps or flows.
"""
