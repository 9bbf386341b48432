"""The paper's own Φ beside the sampled one, as ε falls along the scaling."""

from gallery import save

from theory.krupa.drawings import asymptotic_map as draw

if __name__ == "__main__":
    save(__file__, draw)
