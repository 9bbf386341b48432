"""Winding-number tongues over λ and the left slope."""

from gallery import save

from theory.theorem_3_1.drawings import tongues as draw

if __name__ == "__main__":
    save(__file__, draw)
