"""Analyses over grids of parameters. Private: import them from `maps1d`."""
