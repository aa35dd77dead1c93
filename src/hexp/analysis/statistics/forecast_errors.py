"""The statistics by which theories of expectations are tested on surveys.

With F(t) the mean forecast of x(t + h), the error is x(t + h) - F(t). The revision is F(t) less the
forecast of the same x(t + h) one period earlier. Rational errors have a mean of zero, and are
uncorrelated with the revision and with the last error that is known at t.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from hexp.analysis.diagnostics import explosive_root
from hexp.analysis.sampling import History, Sampling, over_paths
from hexp.analysis.statistics.correlations import MOST_PATHS, MOST_PERIODS
from hexp.analysis.statistics.covariances import covariances
from hexp.analysis.statistics.decomposition import ordered_factor
from hexp.analysis.statistics.pooling import Measured, PathSums
from hexp.arrays import Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.model.linear import Term

STATISTICS = ("bias", "rmse", "error_autocorrelation", "revision_slope")
WITH_UNITS = slice(2)
"""The statistics that are in the units of the outcome."""
_ROUNDING = 1e-10
_FEWEST_OBSERVATIONS = 8


class Question(NamedTuple):
    """A forecast, with the places of its `outcome`, of itself and of the `farther` forecast.

    That one looks a period further ahead, and so was last period's forecast of the same outcome.
    """

    term: Term
    outcome: int
    forecast: int
    farther: int

    @property
    def wait(self) -> int:
        """How many periods lie between an error and the last one that the forecaster knew."""
        return self.term.horizon + self.term.lagged

    def series(self, values: Floats) -> Floats:
        """The error, the last known error and the revision, from a column for each place."""
        horizon = self.term.horizon
        made = _delayed(values[:, self.forecast], horizon)
        error = values[:, self.outcome] - made
        revision = made - _delayed(values[:, self.farther], horizon + 1)
        return np.array([error, _delayed(error, self.wait), revision])


def _delayed(series: Floats, periods: int) -> Floats:
    return np.append(np.full(periods, np.nan), series)[: len(series)]


def no_errors(questions: int) -> Measured:
    return Measured.missing(questions, len(STATISTICS))


def of_scheme(
    assembly: Assembly, sampling: Sampling, questions: Sequence[Question], exact: bool
) -> Measured:
    """The STATISTICS of each question. The places are those of the model's states."""
    if explosive_root(assembly):
        return no_errors(len(questions))
    if exact and assembly.exact_law is not None:
        return Measured.exactly(_exact(assembly, assembly.exact_law, questions))
    return _simulated(assembly, sampling, questions)


def _from_moments(mean: Floats, covariance: Floats, scale: Floats) -> Floats:
    """By question: of the three `Question.series`, in units of the outcome's `scale`."""
    variance = covariance.diagonal(axis1=1, axis2=2)
    regressors = np.where(variance[:, 1:] > _ROUNDING**2, variance[:, 1:], np.nan)
    size = np.sqrt(np.abs(variance[:, 0]) + mean[:, 0] ** 2)
    found = np.column_stack([mean[:, 0], size, covariance[:, 0, 1:] / regressors])
    found[np.abs(found) < _ROUNDING] = 0.0
    found[:, WITH_UNITS] *= scale[:, None]
    return found


def _exact(assembly: Assembly, law: LawOfMotion, questions: Sequence[Question]) -> Floats:
    """Errors and revisions become states, so they have moments even if their outcome has none."""
    setting = assembly.setting
    own = setting.scale[[question.outcome for question in questions]]
    scale, places = setting.scale.tolist(), list[list[int]]()

    def added(today: dict[int, float], past: dict[int, float], size: float) -> int:
        nonlocal law
        weights = np.zeros((2, len(scale)))
        for row, given in zip(weights, (today, past), strict=True):
            row[list(given)] = list(given.values())
        intercept, transition, impact = (np.append(x, [weights[0] @ x], axis=0) for x in law)
        transition[-1] += weights[1]
        law = LawOfMotion(intercept, np.pad(transition, ((0, 0), (0, 1))), impact)
        scale.append(size)
        return len(scale) - 1

    def delayed(state: int, periods: int) -> int:
        for _ in range(periods):
            state = added({}, {state: 1.0}, scale[state])
        return state

    for question, size in zip(questions, own.tolist(), strict=True):
        horizon = question.term.horizon
        error = added({question.outcome: 1.0, delayed(question.forecast, horizon): -1.0}, {}, size)
        revision = added({question.forecast: 1.0}, {question.farther: -1.0}, size)
        places.append([error, delayed(error, question.wait), delayed(revision, horizon)])
    sizes, at, covariance = np.array(scale), np.array(places), setting.model.covariance
    mean = stationary_moments(law, covariance, sizes).mean[at] / own[:, None]
    (today,) = covariances(law, ordered_factor(setting.model), sizes, len(sizes), 0).by_lag
    return _from_moments(mean, today[at[:, :, None], at[:, None, :]] / own[:, None, None] ** 2, own)


def _simulated(assembly: Assembly, sampling: Sampling, questions: Sequence[Question]) -> Measured:
    sampling = attrs.evolve(
        sampling,
        paths=min(sampling.paths, MOST_PATHS),
        periods=min(sampling.periods, MOST_PERIODS),
    )
    model, engine = assembly.setting.model, Engine(assembly, kinds=[], start=sampling.start)
    factor, count = engine.shocks.factor(model.covariance), len(model.variables)
    scale = assembly.setting.scale[[question.outcome for question in questions]]

    def products(history: History) -> Floats | None:
        """By question: the sums of the products of 1 and its three series."""
        history.skip(factor, sampling.burn_in)
        blocks = [b.states[:, :count].copy() for b in history.run(factor, sampling.periods, False)]
        if history.path.diverged:
            return None
        states, sums = np.vstack(blocks), []
        for question, size in zip(questions, scale, strict=True):
            series = np.vstack([np.ones(len(states)), question.series(states) / size])
            known = series[:, question.term.horizon + question.wait :]
            sums.append(known @ known.T)
        return np.array(sums)

    def statistic(total: Floats) -> Floats:
        average = total / total[:, :1, :1]
        mean, squares = average[:, 0, 1:], average[:, 1:, 1:]
        covariance = squares - mean[:, :, None] * mean[:, None, :]
        return _from_moments(mean, covariance * (np.abs(covariance) > 1e-13 * squares), scale)

    pool = PathSums()
    for sums in over_paths(engine, sampling, sampling.burn_in + sampling.periods, products):
        if sums is not None:
            pool.add(sums)
    return pool.measure(statistic) if pool.paths else no_errors(len(questions))


def of_survey(values: Floats, questions: Sequence[Question]) -> Measured:
    """From columns with gaps. The standard errors are Newey and West's."""
    found = no_errors(len(questions))
    for at, question in enumerate(questions):
        error, *regressors = question.series(values)
        bias = _regression(error, None, question.wait)
        size = np.sqrt(np.nanmean(error**2)) if np.isfinite(bias[0]) else np.nan
        slopes = [_regression(error, regressor, question.wait) for regressor in regressors]
        found.value[at], found.error[at] = np.transpose([bias, (size, np.nan), *slopes])
    return found


def _regression(outcome: Floats, regressor: Floats | None, overlap: int) -> tuple[float, float]:
    """The slope beside a constant, or without a regressor the mean; and its standard error."""
    known = np.isfinite(outcome if regressor is None else outcome + regressor)
    if known.sum() < _FEWEST_OBSERVATIONS:
        return np.nan, np.nan
    y, x = outcome[known], np.ones(known.sum())
    if regressor is not None:
        if not np.ptp(regressor[known]) > _ROUNDING * np.abs(regressor[known]).max():
            return np.nan, np.nan
        y, x = y - y.mean(), regressor[known] - regressor[known].mean()
    slope, scores = x @ y / (x @ x), np.zeros(len(outcome))
    scores[known] = x * (y - slope * x)
    lags = max(int(4 * (len(y) / 100) ** (2 / 9)), overlap)
    spread = scores @ scores
    spread += 2 * sum((1 - k / (lags + 1)) * scores[k:] @ scores[:-k] for k in range(1, lags + 1))
    return float(slope), float(np.sqrt(spread) / (x @ x))
