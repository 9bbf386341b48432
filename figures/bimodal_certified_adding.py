"""Period adding over λ and the left slope, with proofs: each colour is where one word attracts."""

from gallery import save

import maps1d as m


def draw(figure):
    P, box = m.catalog.bimodal(r="1/2"), {"lam": (0, 1), "l": ("0.05", "0.95")}
    words = ["LLLLLR", "LLLLR", "LLLR", "LLR", "LLRLR", "LR", "LRLRR", "LRR", "LRRR", "LRRRR"]
    regions = [m.region(P, box, word=word, tolerance=0.004 * len(word) ** 1.5) for word in words]
    m.plot.region(regions, figure.subplots()).set_title("Period adding in the bimodal map, r = 1/2")


if __name__ == "__main__":
    save(__file__, draw)
