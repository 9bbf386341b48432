"""Periodic orbits by orthogonal collocation, on a mesh that moves and adapts."""
