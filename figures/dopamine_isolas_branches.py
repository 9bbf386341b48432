"""The branches from the Hopf point, for two compartments and for one (Fig. 4 of 2004)."""

from gallery import save

from theory.wilson_callaway.isolas_drawings import diagram as draw

if __name__ == "__main__":
    save(__file__, draw)
