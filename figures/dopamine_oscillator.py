"""The effective oscillator, and the map that it gives."""

from gallery import save

from theory.wilson_callaway.drawings import oscillator as draw

if __name__ == "__main__":
    save(__file__, draw)
