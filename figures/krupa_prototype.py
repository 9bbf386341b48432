"""The general tools on system (5)."""

from gallery import save

from theory.krupa.drawings import prototype as draw

if __name__ == "__main__":
    save(__file__, draw)
