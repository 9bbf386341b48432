"""The period and the firing number of the stable orbits (Fig. 3 of 2004)."""

from gallery import save

from theory.wilson_callaway.isolas_drawings import stable_windows as draw

if __name__ == "__main__":
    save(__file__, draw)
