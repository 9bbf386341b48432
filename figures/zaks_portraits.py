"""Small oscillations, and the spiking that coexists with them."""

from gallery import save

from theory.zaks.drawings import portraits as draw

if __name__ == "__main__":
    save(__file__, draw)
