"""Medvedev and Cisternas 2004: from the dopamine neuron's ODE to the bimodal map."""

from theory.wilson_callaway import bifurcations, isolas, road

CLAIMS = list(
    {each.id: each for each in (*bifurcations.CLAIMS, *road.CLAIMS, *isolas.CLAIMS)}.values()
)
