"""From small chaos to continuous spiking (Fig. 3)."""

from gallery import save

from theory.zaks.drawings import traces as draw

if __name__ == "__main__":
    save(__file__, draw)
