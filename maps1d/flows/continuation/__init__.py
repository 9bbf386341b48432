"""Equilibria and periodic orbits of flows: finding them, and following them in parameters."""
