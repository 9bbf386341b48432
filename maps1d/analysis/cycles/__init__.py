"""The searches for periodic orbits, one for each kind of map, and the attractors of a map."""
