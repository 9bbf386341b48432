"""Two fast cycles and the homoclinic orbit (Fig. 4)."""

from gallery import save

from theory.chay.drawings import cycles as draw

if __name__ == "__main__":
    save(__file__, draw)
