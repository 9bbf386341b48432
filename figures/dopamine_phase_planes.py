"""Relaxation, and the effective phase planes (Figs. 1, 7 and 11 of 2004)."""

from gallery import save

from theory.wilson_callaway.drawings import phase_planes as draw

if __name__ == "__main__":
    save(__file__, draw)
