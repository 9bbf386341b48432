"""The period-doubling cascades of flows."""
