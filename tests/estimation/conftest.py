from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import hexp
from hexp.estimation.checkpoint import Checkpoint


class Regression(NamedTuple):
    """Two means with normal priors, whose posterior is known. `values` has a column a series."""

    model: hexp.Model
    values: np.ndarray

    def estimate(self, **options):
        data = {"x": self.values[:, 0], "y": self.values[:, 1]}
        priors = {"a": "normal(0, 2)", "b": "normal(1, 0.5)"}
        return hexp.estimate(self.model, data, priors=priors, **options)

    def exact(self):
        """The posterior's means and deviations, and the log marginal likelihood."""
        y, prior = self.values.ravel(), np.diag([4, 0.25])
        design = np.tile([[1, 0], [0.5, 1]], (len(self.values), 1))
        covariance = np.linalg.inv(design.T @ design + np.linalg.inv(prior))
        marginal = stats.multivariate_normal(
            design[:, 1], design @ prior @ design.T + np.eye(len(y))
        )
        return (
            covariance @ (design.T @ y + [0, 4]),
            np.sqrt(np.diag(covariance)),
            marginal.logpdf(y),
        )


@pytest.fixture(scope="session")
def regression():
    model = hexp.Model.from_equations(
        ["x = a + e", "y = 0.5*a + b + w"],
        variables=["x", "y"],
        shocks={"e": 1, "w": 1},
        parameters={"a": 0, "b": 0},
    )
    return Regression(model, np.random.default_rng(4).normal([1.0, -0.5], 1.0, (40, 2)))


@pytest.fixture
def stopped_after(monkeypatch):
    """Within it, an estimation meets Ctrl-C once it has saved its checkpoint so many times."""

    @contextmanager
    def stopping(saves):
        save, done = Checkpoint.save, []

        def dying(self, now=True):
            save(self)
            done.append(now)
            if len(done) == saves:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(Checkpoint, "save", dying)
            with pytest.raises(KeyboardInterrupt):
                yield

    return stopping
