"""The cascade, with the flips found by shooting."""

from gallery import save

from theory.zaks.drawings import doubling_diagram as draw

if __name__ == "__main__":
    save(__file__, draw)
