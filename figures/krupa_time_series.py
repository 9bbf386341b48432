"""Mixed modes of the reduced system (Figs. 10 and 11), and two more attractors."""

from gallery import save

from theory.krupa.drawings import time_series as draw

if __name__ == "__main__":
    save(__file__, draw)
