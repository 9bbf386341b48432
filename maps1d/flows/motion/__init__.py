"""What one solution does: its trajectory, firing pattern, exponent or canard explosion."""
