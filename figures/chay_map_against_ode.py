"""The map against the ODE over g_KC."""

from gallery import save

from theory.chay.drawings import map_against_ode as draw

if __name__ == "__main__":
    save(__file__, draw)
