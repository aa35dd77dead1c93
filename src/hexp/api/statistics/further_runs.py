"""The responses and the path that the report of a comparison adds to its moments.

Neither seeks remedies for a scheme that fails, since the comparison has done so.
"""

from typing import Any

from hexp.api.irf import MOST_REPORTED_SHOCKS, Responses, irf
from hexp.api.simulate import Simulation, simulate
from hexp.api.study import Study, one_economy

_MOST_HISTORIES, _MOST_PERIODS = 100, 2000


def responses(study: Study) -> Responses:
    variances = zip(study.model.shocks, study.linear.covariance.diagonal(), strict=True)
    found = irf(
        study.model,
        study.asked_for,
        shocks=[shock for shock, variance in variances if variance][:MOST_REPORTED_SHOCKS],
        paths=min(study.sampling.paths, _MOST_HISTORIES),
        burn_in=min(study.sampling.burn_in, _MOST_PERIODS),
        **_options_of(study),
    )
    found.diagnosis = {}
    return found


def one_path(study: Study) -> Simulation:
    model = one_economy(study.model, study.schemes.values())
    periods = min(study.sampling.burn_in + study.sampling.periods, _MOST_PERIODS)
    found = simulate(
        model, study.asked_for, periods=periods, experiment=False, **_options_of(study)
    )
    found.diagnosis = {}
    return found


def _options_of(study: Study) -> dict[str, Any]:
    sampling = study.sampling
    drawing = {"seed": sampling.seed, "jobs": sampling.jobs, "start": sampling.start}
    return {**drawing, "log": study.units.log, "progress": study.progress}
