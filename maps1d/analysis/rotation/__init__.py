"""Rotation numbers: by renormalisation for two affine branches, and by envelopes on the circle."""
