"""The two integrals of the limit, along a periodic orbit (Fig. 8)."""

from gallery import save

from theory.zaks.drawings import integrals as draw

if __name__ == "__main__":
    save(__file__, draw)
