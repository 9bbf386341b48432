"""The three regions of the first-return map (Fig. 5). (4.4) is drawn to 1e-9 below β_HC."""

from gallery import save

from theory.chay.drawings import regions as draw

if __name__ == "__main__":
    save(__file__, draw)
