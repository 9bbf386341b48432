"""Medvedev and Cisternas 2004: from the dopamine neuron's ODE to the bimodal map."""

from theory.wilson_callaway import bifurcations, road

CLAIMS = [*bifurcations.CLAIMS, *road.CLAIMS]
