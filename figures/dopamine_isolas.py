"""Mixed-mode orbits lie on isolas (Fig. 5 of 2004)."""

from gallery import save

from theory.wilson_callaway.isolas_drawings import isolas as draw

if __name__ == "__main__":
    save(__file__, draw)
