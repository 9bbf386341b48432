"""Statement (B): P overshoots u_HC on J_1, which lies between J_0 and J_2."""

from gallery import save

from theory.chay.drawings import intervals as draw

if __name__ == "__main__":
    save(__file__, draw)
