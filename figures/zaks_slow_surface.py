"""An orbit and the slow surface (Fig. 5, with c = 1)."""

from gallery import save

from theory.zaks.drawings import slow_surface as draw

if __name__ == "__main__":
    save(__file__, draw)
