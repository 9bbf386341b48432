"""Equilibria and cycles of the fast subsystem."""

from gallery import save

from theory.chay.drawings import fast_diagram as draw

if __name__ == "__main__":
    save(__file__, draw)
