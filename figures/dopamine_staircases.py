"""The staircases of the ODE, the sampled Φ, the paper's Φ and the bimodal map."""

from gallery import save

from theory.wilson_callaway.drawings import staircases as draw

if __name__ == "__main__":
    save(__file__, draw)
