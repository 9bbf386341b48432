"""Returns that are only roughly one-dimensional."""

from gallery import save

from theory.zaks.drawings import return_maps as draw

if __name__ == "__main__":
    save(__file__, draw)
