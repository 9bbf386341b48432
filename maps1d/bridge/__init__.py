"""From ODE models to maps and firing patterns. Private: import the names from `maps1d`."""
