"""The critical manifold with an orbit, and the levels of H (Figs. 1, 5a and 6)."""

from gallery import save

from theory.krupa.drawings import geometry as draw

if __name__ == "__main__":
    save(__file__, draw)
