"""The first-return map and its three regions."""

from gallery import save

from theory.chay.drawings import regions as draw

if __name__ == "__main__":
    save(__file__, draw)
