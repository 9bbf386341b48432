"""Analyses of one map at one set of parameters. Private: import them from `maps1d`."""
