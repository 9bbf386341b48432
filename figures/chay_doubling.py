"""The first period doubling."""

from gallery import save

from theory.chay.drawings import doubling as draw

if __name__ == "__main__":
    save(__file__, draw)
