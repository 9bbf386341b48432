"""Small oscillations (Fig. 2) and spiking states (Fig. 4)."""

from gallery import save

from theory.zaks.drawings import portraits as draw

if __name__ == "__main__":
    save(__file__, draw)
