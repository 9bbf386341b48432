"""Attracting cycles over whole ranges of parameters: every stable window, and regions."""
