"""Reverse period adding: the map and the bursts that it predicts."""

from gallery import save

from theory.chay.drawings import period_adding as draw

if __name__ == "__main__":
    save(__file__, draw)
