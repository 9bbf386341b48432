"""Cycles that end with a finite period (Fig. 10), on a Liénard oscillator."""

from gallery import save

from theory.chay.drawings import endings as draw

if __name__ == "__main__":
    save(__file__, draw)
