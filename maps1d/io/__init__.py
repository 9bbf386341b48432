"""Reading models and data, and writing results. Private: import them from `maps1d`."""
