"""Euler-equation learning: agents estimate a linear law and put its forecasts in the model."""

import attrs
import numpy as np

from hexp.plugin import (
    UNIT_ROOT,
    Floats,
    LinearModel,
    PerceivedLaw,
    Scheme,
    Setting,
    options,
)
from hexp_learning.first_beliefs import (
    Initial,
    checked_initial,
    default_ridge,
    first_beliefs,
    inverse,
)
from hexp_learning.recursion import Estimates, Layout, Tuning, write_law
from hexp_learning.regressors import Regression, dated, known_law, regression


@attrs.frozen
class LeastSquares(Scheme):
    """Learn a linear forecasting model by recursive least squares."""

    gain: float | None = options.number(
        None, "the constant weight on new data; by default 1/(experience + t)", 0, 1, True, True
    )
    regressors: tuple[str, ...] | None = options.names(
        None, 'such as ["g", "y(-1)"]; by default the lagged minimal state', positional=True
    )
    intercept: bool = options.flag(True, "whether the constant is estimated")
    algorithm: str = options.choice(
        "recursive",
        'or stochastic "gradient", or "scaled_gradient" with regressors in standard units',
        "gradient",
        "scaled_gradient",
    )
    initial: Initial = options.option(
        "rational", 'the first beliefs: "rational", "zero", or values by variable', checked_initial
    )
    experience: float = options.number(
        100.0, "how many observations the first beliefs are worth under the decreasing gain", 0
    )
    nowcast: bool | None = options.flag(
        None, "whether agents learn how shocks move today's variables; yes with default regressors"
    )
    ridge: float | None = options.number(
        None,
        "the least share of its variance that a regressor counts as its own; by default "
        "0.00001, and up to 0.1 for one that starts nearly collinear with others",
        0,
        1,
        above=True,
    )
    projection: bool = options.flag(True, "whether to skip updates that make the law explosive")
    observes: tuple[str, ...] = options.observes()

    linear = True

    def prepare(self, model: LinearModel) -> LinearModel:
        for name, lag in dated(self.regressors or (), model):
            model = model.with_lags([name], max(lag - 1, 0))
        return model

    def start(self, setting: Setting) -> Estimates:
        model, chosen = setting.model, regression(setting, self.regressors)
        law = setting.perceived_law([model.states[s] for s in chosen.modelled], self.observes)
        _track_known_rows(setting, chosen, law)
        first = first_beliefs(setting, chosen, self.initial)
        nowcast = self.regressors is None if self.nowcast is None else self.nowcast
        layout = _layout(setting, chosen, law)
        typical = np.concatenate([[1.0], setting.scale[[*chosen.lagged, *chosen.current]] ** 2])
        size, feedback = len(typical), len(layout.feedback)
        recursive = self.algorithm == "recursive"
        beliefs = Estimates(
            law=law,
            layout=layout,
            tuning=Tuning(
                self.gain or 0.0,
                self.experience,
                recursive,
                self.intercept,
                nowcast,
                0.0,
            ),
            coefficients=first.coefficients,
            on_shocks=first.on_shocks * nowcast,
            moments=first.moments,
            typical=np.ones(size) if self.algorithm == "gradient" else typical,
            ridge=default_ridge(first.moments, typical)
            if self.ridge is None
            else np.full(size, self.ridge),
            precision=setting.track(lambda changed: inverse(changed.model.covariance)),
            safeguards=np.zeros(2),
            regressors=np.zeros(size),
            direction=np.zeros(size),
            errors=np.zeros(len(chosen.explained)),
            surprise=np.zeros(len(model.shocks)),
            factor=np.zeros((size, size)),
            proposal=np.zeros((feedback, feedback)),
            powers=np.zeros((2, feedback, feedback)),
        )
        write_law(beliefs)
        self._record(setting, chosen, beliefs)
        if self.projection:
            radius = _radius(law.transition[np.ix_(layout.feedback, layout.feedback)])
            return beliefs._replace(tuning=beliefs.tuning._replace(radius=radius))
        return beliefs

    def _record(self, setting: Setting, chosen: Regression, beliefs: Estimates) -> None:
        model = setting.model
        names = [model.states[state] for state in chosen.explained]
        for column, label in enumerate(chosen.labels(model)):
            offset = 0.0 if column else model.steady_state[chosen.explained]
            labels = [f"{name}: {label}" for name in names]
            setting.record("belief", labels, beliefs.coefficients[:, column], offset)
        setting.record("safeguard", ["ridge", "projection facility"], beliefs.safeguards)


def _track_known_rows(setting: Setting, chosen: Regression, law: PerceivedLaw) -> None:
    rows = np.flatnonzero(~np.isin(chosen.modelled, chosen.explained))

    def known_rows(changed: Setting) -> tuple[tuple[Floats, ...], ...]:
        known, _ = known_law(changed)
        transition = known.transition[:, law.states]
        return tuple(
            (known.intercept[s : s + 1], transition[s], known.impact[s]) for s in law.states[rows]
        )

    into = tuple((law.intercept[r : r + 1], law.transition[r], law.impact[r]) for r in rows)
    setting.track(known_rows, into)


def _layout(setting: Setting, chosen: Regression, law: PerceivedLaw) -> Layout:
    explained, lagged, current = (np.searchsorted(chosen.modelled, part) for part in chosen[:3])
    has_lag = law.transition.any(axis=0) | np.isin(law.states, chosen.lagged)
    has_lag &= ~setting.model.exogenous[law.states] | np.isin(law.states, chosen.explained)
    return Layout(explained, lagged, current, np.flatnonzero(has_lag))


def _radius(transition: Floats) -> float:
    """One, or a little beyond the roots of a first law that is not stationary itself."""
    root = float(np.abs(np.linalg.eigvals(transition)).max(initial=0.0))
    return 1.0 if root < 1 - 10 * UNIT_ROOT else root + 1e-3
