"""The period T and the target F, from which the map is built."""

from gallery import save

from theory.chay.drawings import averages as draw

if __name__ == "__main__":
    save(__file__, draw)
