"""The integrators, the jobs that they run, and Newton's method on a flow's formulas."""
