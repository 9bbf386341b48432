"""What a map is: `Map`, its branches, and maps known from samples. No analysis belongs here."""
