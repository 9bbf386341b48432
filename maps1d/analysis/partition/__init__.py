"""Cut a map into smooth pieces and monotone laps, and name them with letters."""
