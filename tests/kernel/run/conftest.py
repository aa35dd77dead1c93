import json
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def dynare_paths():
    """By the name of a file in experiments/: Dynare's variables, with a row for each period."""
    stored = json.loads(
        (Path(__file__).with_name("experiments") / "dynare.json").read_text("utf-8")
    )
    return lambda name: np.array(stored[name])


@pytest.fixture(scope="session")
def all_periods():
    """The matrix of x - 0.3 x(+2) - 0.1 PV(0.5, x(+1)) - 0.15 EXPECTATION(-1)(x) - 0.2 x(-1).

    It has a row for each period t, which forecasts x(t+h) as seen(t, h) times its value.
    """

    def stacked(seen, periods):
        matrix = np.eye(periods) - 0.2 * np.eye(periods, k=-1)
        for t in range(periods):
            matrix[t, t] -= 0.15 * seen(t - 1, 1) if t else 0.0
            for h in range(1, periods - t):
                matrix[t, t + h] -= (0.3 * (h == 2) + 0.1 * 0.5 ** (h - 1)) * seen(t, h)
        return matrix

    return stacked
