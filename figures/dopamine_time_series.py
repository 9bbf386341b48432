"""The two-compartment model at three values of τ."""

from gallery import save

from theory.wilson_callaway.drawings import time_series as draw

if __name__ == "__main__":
    save(__file__, draw)
