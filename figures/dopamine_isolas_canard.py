"""Along the doubled branch a small loop grows into a spike (Fig. 6 of 2004)."""

from gallery import save

from theory.wilson_callaway.isolas_drawings import canard as draw

if __name__ == "__main__":
    save(__file__, draw)
