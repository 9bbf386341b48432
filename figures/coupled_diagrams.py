"""Figs. 1b, 3b and 5b: equilibria and periodic orbits against the coupling."""

from gallery import save

from theory.campbell_waite.drawings import diagrams as draw

if __name__ == "__main__":
    save(__file__, draw)
