"""Spiking, chaos and bursting as g_KC rises."""

from gallery import save

from theory.chay.drawings import patterns as draw

if __name__ == "__main__":
    save(__file__, draw)
