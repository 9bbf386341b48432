"""What forcing, angles and resets add to the search for equilibria and periodic orbits."""
