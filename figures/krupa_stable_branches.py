"""The stable branch of each 1^k, with the bifurcations that end it."""

from gallery import save

from theory.krupa.drawings import stable_branches as draw

if __name__ == "__main__":
    save(__file__, draw)
