"""XPPAUT's .ode files, read with the meaning that XPPAUT gives them."""
