"""Winding numbers of forced flows, for many parameter values at once."""
