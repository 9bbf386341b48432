"""Period and firing number against τ."""

from gallery import save

from theory.krupa.drawings import staircase as draw

if __name__ == "__main__":
    save(__file__, draw)
