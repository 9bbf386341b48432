"""The same stages at ε = 1e-5 (Fig. 6)."""

from gallery import save

from theory.zaks.drawings import small_eps as draw

if __name__ == "__main__":
    save(__file__, draw)
