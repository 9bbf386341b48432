import importlib.util

import pytest

needs_heyoka = pytest.mark.skipif(not importlib.util.find_spec("heyoka"), reason="no heyoka here")


@pytest.fixture(params=[pytest.param("heyoka", marks=needs_heyoka), "scipy"])
def on(request):
    """Put a flow on each integrator in turn."""
    return lambda flow: flow.with_integrator(request.param)
