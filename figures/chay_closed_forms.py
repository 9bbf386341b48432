"""The closed forms count spikes poorly at the model's α."""

from gallery import save

from theory.chay.drawings import closed_forms as draw

if __name__ == "__main__":
    save(__file__, draw)
