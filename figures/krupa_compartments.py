"""Mixed modes of the two compartments (Figs. 2 to 4)."""

from gallery import save

from theory.krupa.drawings import compartments as draw

if __name__ == "__main__":
    save(__file__, draw)
