"""The effective oscillator across its canard, and the maps that it gives (Fig. 8 of 2004)."""

from gallery import save

from theory.wilson_callaway.drawings import oscillator as draw

if __name__ == "__main__":
    save(__file__, draw)
