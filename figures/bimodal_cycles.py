"""Exact cycles in three windows (Fig. 9)."""

from gallery import save

from theory.theorem_3_1.drawings import cycles as draw

if __name__ == "__main__":
    save(__file__, draw)
