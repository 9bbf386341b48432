"""Circle maps from flows: returns on an invariant circle, and the phase map of a kick."""
