"""Figs. 2, 4 and 6: the coexisting attractors that the census finds."""

from gallery import save

from theory.campbell_waite.drawings import coexisting as draw

if __name__ == "__main__":
    save(__file__, draw)
