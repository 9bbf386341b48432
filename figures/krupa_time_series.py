"""Mixed-mode oscillations of the reduced system."""

from gallery import save

from theory.krupa.drawings import time_series as draw

if __name__ == "__main__":
    save(__file__, draw)
