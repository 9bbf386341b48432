"""Follow a map's cycles as a parameter changes, and locate where they bifurcate."""
