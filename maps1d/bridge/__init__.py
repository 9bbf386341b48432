"""From a flow or a recording to a map, and nothing else."""
