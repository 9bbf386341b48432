"""Figs. 1a, 3a and 5a: the bifurcation sets, in closed form and by continuation."""

from gallery import save

from theory.campbell_waite.drawings import bifurcation_sets as draw

if __name__ == "__main__":
    save(__file__, draw)
