"""The winding number, computed from the map, over the windows of Theorem 3.1 (Fig. 10)."""

from gallery import save

from theory.theorem_3_1.drawings import staircase as draw

if __name__ == "__main__":
    save(__file__, draw)
