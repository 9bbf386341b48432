"""Settings for the tests and the doctests: seeded Hypothesis, no window, no stray files."""

import os

import hypothesis

os.environ.setdefault("MPLBACKEND", "Agg")
hypothesis.settings.register_profile(
    "maps1d",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.register_profile(  # Chosen with pytest --hypothesis-profile=thorough.
    "thorough", hypothesis.settings.get_profile("maps1d"), derandomize=False, max_examples=7000
)
hypothesis.settings.load_profile("maps1d")
