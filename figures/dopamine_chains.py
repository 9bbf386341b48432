"""Staircases of chains of two, three and five compartments."""

from gallery import save

from theory.wilson_callaway.drawings import chains as draw

if __name__ == "__main__":
    save(__file__, draw)
