import math

import numpy as np
import pytest

import maps1d as m


def test_a_long_period_near_a_snic_is_found_and_rest_is_not():
    # On the unit circle the angle obeys θ' = u - cos θ, whose period is 2π/sqrt(u² - 1).
    flow = m.Flow(
        {
            "x": "x*(1 - x^2 - y^2) - y*(u - x)",
            "y": "y*(1 - x^2 - y^2) + x*(u - x)",
            "u": "(x - u)/1e6",
        },
        initial={"x": 0, "y": 1, "u": 2},
    )
    us = [1.5, 1 + 1e-7, 0.9]
    found = m.averages(flow, "u", m.Section("x", -1), us)
    exact = [2 * math.pi / math.sqrt(u**2 - 1) for u in us[:2]]
    assert found.period[:2] == pytest.approx(exact, rel=1e-3)
    assert np.isnan(found.period[2])
