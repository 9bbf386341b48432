import importlib.util

import pytest

from maps1d.flows.solvers._installed import has_cyrk
from maps1d.flows.solvers.stepping import _driver

needs_heyoka = pytest.mark.skipif(not importlib.util.find_spec("heyoka"), reason="no heyoka here")
needs_cyrk = pytest.mark.skipif(not has_cyrk(), reason="no CyRK here")


@pytest.fixture(
    params=[
        pytest.param("heyoka", marks=needs_heyoka),
        pytest.param("verner", marks=needs_cyrk),
        pytest.param("scipy", marks=needs_cyrk),
        pytest.param("scipy without CyRK", marks=pytest.mark.slow),
    ]
)
def on(request, monkeypatch):
    """Put a flow on each integrator in turn."""
    if "without" in request.param:
        monkeypatch.setattr(_driver, "has_cyrk", lambda: False)
    return lambda flow: flow.with_integrator(request.param.split()[0])
