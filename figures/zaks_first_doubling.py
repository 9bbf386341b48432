"""The first doubling against ε (Fig. 7), which has a factor log ε."""

from gallery import save

from theory.zaks.drawings import first_doubling as draw

if __name__ == "__main__":
    save(__file__, draw)
