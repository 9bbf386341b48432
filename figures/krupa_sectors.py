"""The sampled Φ, its rotation sectors and its cycles (Fig. 9)."""

from gallery import save

from theory.krupa.drawings import sectors as draw

if __name__ == "__main__":
    save(__file__, draw)
