"""Time, as a flow's formulas know it."""

TIME = "#t"
"""What time is called inside a flow's formulas, where `t` may be a variable or a parameter."""
FOREVER = 1e15
"""The end of a run that has no end time."""
