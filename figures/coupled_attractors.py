"""Coexisting attractors found by the census."""

from gallery import save

from theory.campbell_waite.drawings import coexisting as draw

if __name__ == "__main__":
    save(__file__, draw)
