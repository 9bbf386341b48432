"""The staircases of the ODE, Φ and the bimodal map."""

from gallery import save

from theory.wilson_callaway.drawings import staircases as draw

if __name__ == "__main__":
    save(__file__, draw)
