"""Differential equations and their solutions. Turning a flow into a map belongs in `bridge`."""
