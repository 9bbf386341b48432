"""Chaos in the map and in the ODE (Fig. 9)."""

from gallery import save

from theory.chay.drawings import chaos as draw

if __name__ == "__main__":
    save(__file__, draw)
