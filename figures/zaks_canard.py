"""The canard explosion (Fig. 1)."""

from gallery import save

from theory.zaks.drawings import canard as draw

if __name__ == "__main__":
    save(__file__, draw)
