"""Resets: their formulas, and the jumps that they make in a job."""
