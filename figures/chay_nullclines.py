"""The fast subsystem's nullclines as β rises (Fig. 2). Stable equilibria are filled."""

from gallery import save

from theory.chay.drawings import nullclines as draw

if __name__ == "__main__":
    save(__file__, draw)
