"""Bifurcation sets: closed forms and continuation."""

from gallery import save

from theory.campbell_waite.drawings import bifurcation_sets as draw

if __name__ == "__main__":
    save(__file__, draw)
