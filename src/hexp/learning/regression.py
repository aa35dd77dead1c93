"""A perceived law that is a regression, for any scheme that estimates or evolves coefficients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.numerics import roots_within
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information, forecast
from hexp.kernel.compiled.vectors import add_multiple, set_multiple, set_zero
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.setting import Setting
from hexp.learning.first_estimates import Initial, first_estimates
from hexp.learning.regressors import Choice, choose, known_law


@remembers("law", "coefficients", "on_shocks")
class Regression(NamedTuple):
    """y = coefficients x + on_shocks e, for x = (1, the `lagged` states, the `current` ones).

    y holds the `explained` states. These three index the perceived `law`, whose other rows agents
    know. `observe` fills `x` and `y`. New coefficients go through `adopt`.
    """

    law: PerceivedLaw
    coefficients: Floats
    on_shocks: Floats
    x: Floats
    y: Floats
    explained: Integers
    lagged: Integers
    current: Integers
    feedback: Integers
    radius: float
    work: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass

    def restarted(
        self, setting: Setting, initial: Initial, nowcast: bool
    ) -> tuple["Regression", Floats]:
        """For a scheme's `restart`: the regression with the numbers of this setting, and E x x'."""
        law, states = self.law, self.law.states
        chosen = Choice(states[self.explained], states[self.lagged], states[self.current], states)
        # Rows that need no learning are the same in any economy, and so in the rational one.
        rational = setting.rational.require_law()
        law.transition[:] = rational.transition[states[:, None], states]
        law.impact[:] = rational.impact[states]
        first = first_estimates(setting, chosen, initial)
        self.coefficients[:], self.on_shocks[:] = first.coefficients, first.on_shocks * nowcast
        return _begun(self), first.moments


class RegressionStart(NamedTuple):
    """`moments` is E x x' under the minimal-state solution. The scales are never zero."""

    regression: Regression
    moments: Floats
    y_names: list[str]
    x_names: list[str]
    y_scale: Floats
    x_scale: Floats
    chosen: Choice


def observe(fit: Regression, information: Information) -> None:
    """Read the period's regressors and outcomes into the regression's x and y.

    Args:
        fit: The agents' regression.
        information: The period's data.
    """
    states, lagged = fit.law.states, len(fit.lagged)
    for j in range(lagged):
        fit.x[1 + j] = information.past[states[fit.lagged[j]]]
    for j in range(len(fit.current)):
        fit.x[1 + lagged + j] = information.today[states[fit.current[j]]]
    for i in range(len(fit.y)):
        fit.y[i] = information.today[states[fit.explained[i]]]


def write_law(fit: Regression, coefficients: Floats) -> None:
    """Put coefficients in the perceived law, with current regressors replaced by their own law."""
    law, lagged = fit.law, fit.lagged
    size, shocks = law.impact.shape
    for i in range(len(fit.explained)):
        row = fit.explained[i]
        transition, impact, slopes = law.transition[row], law.impact[row], coefficients[i, 1:]
        law.intercept[row] = coefficients[i, 0]
        if len(fit.current):
            set_zero(transition, size)
        for j in range(len(lagged)):
            transition[np.uint64(lagged[j])] = slopes[j]
        set_multiple(impact, 1.0, fit.on_shocks[i], shocks)
        for at in range(len(fit.current)):
            weight, source = slopes[len(lagged) + at], fit.current[at]
            law.intercept[row] += weight * law.intercept[source]
            add_multiple(transition, weight, law.transition[source], size)
            add_multiple(impact, weight, law.impact[source], shocks)


def adopt(fit: Regression, proposal: Floats, projection: bool) -> bool:
    """Take the proposed coefficients, unless `projection` finds the law explosive with them.

    Args:
        fit: The agents' regression.
        proposal: The new coefficients.
        projection: Whether to test the law.
    """
    write_law(fit, proposal)
    if projection and not perceived_stable(fit):
        write_law(fit, fit.coefficients)
        return False
    set_coefficients(fit, proposal)
    return True


def perceived_stable(fit: Regression) -> bool:
    for i in range(len(fit.feedback)):
        row, out = fit.law.transition[fit.feedback[i]], fit.work[2, i]
        for j in range(len(fit.feedback)):
            out[j] = row[np.uint64(fit.feedback[j])]
    return roots_within(fit.work[2], fit.radius, fit.work)


def set_coefficients(fit: Regression, values: Floats) -> None:
    for i in range(len(fit.y)):
        set_multiple(fit.coefficients[i], 1.0, values[i], len(fit.x))


def allowed_radius(transition: Floats) -> float:
    """One; but a first law that is not stationary itself gets a little room beyond its roots."""
    # A small power shows that the roots lie well inside, and is found far sooner than they are.
    power = transition * (1 + 20 * UNIT_ROOT)
    for _ in range(12):
        if not 1.0 <= (size := np.vdot(power, power)) < 1e30:
            break
        power = power.dot(power)
    if size < 1.0:
        return 1.0
    root = float(np.abs(np.linalg.eigvals(transition)).max(initial=0.0))
    return 1.0 if root < 1 - 10 * UNIT_ROOT else root + 1e-3


def start_regression(
    setting: Setting,
    regressors: Sequence[str] | None,
    initial: Initial = "rational",
    observes: Sequence[str] = (),
    prefer_current: bool = False,
    nowcast: bool = True,
    by_name: bool = False,
) -> RegressionStart:
    """A regression whose coefficients appear in results as beliefs.

    Without `regressors` they are the lagged minimal state; with `prefer_current`, exogenous ones
    are today's where that describes the solution too. `nowcast` keeps the solution's `on_shocks`.
    `by_name` sorts the rows and columns, for a scheme whose random draws go by position.

    Args:
        setting: What the scheme was told about the model.
        initial: The first beliefs: "rational", "zero", or values by variable.
        observes: The variables whose value today the agents see.
    """
    model, chosen = setting.model, choose(setting, regressors, prefer_current, by_name)
    law = setting.perceived_law([model.states[s] for s in chosen.modelled], observes)
    _track_known_rows(setting, chosen, law)
    first = first_estimates(setting, chosen, initial)
    explained, lagged, current = (np.searchsorted(chosen.modelled, part) for part in chosen[:3])
    has_lag = law.transition.any(axis=0) | np.isin(law.states, chosen.lagged)
    has_lag &= ~model.exogenous[law.states] | np.isin(law.states, chosen.explained)
    feedback = np.flatnonzero(has_lag)
    fit = Regression(
        law=law,
        coefficients=np.ascontiguousarray(first.coefficients),
        on_shocks=np.ascontiguousarray(first.on_shocks * nowcast),
        x=np.ones(len(first.moments)),
        y=np.zeros(len(explained)),
        explained=explained,
        lagged=lagged,
        current=current,
        feedback=feedback,
        radius=1.0,
        work=np.zeros((3, len(feedback), len(feedback))),
    )
    fit = _begun(fit)

    names, labels = [model.states[state] for state in chosen.explained], chosen.labels(model)
    setting.chose("regressors", labels)
    for column, label in enumerate(labels):
        offset = 0.0 if column else model.steady_state[chosen.explained]
        values = fit.coefficients[:, column]
        setting.record("belief", [f"{name}: {label}" for name in names], values, offset)
    x_scale = np.concatenate([[1.0], setting.scale[[*chosen.lagged, *chosen.current]]])
    y_scale = setting.scale[chosen.explained]
    return RegressionStart(fit, first.moments, names, labels, y_scale, x_scale, chosen)


def _begun(fit: Regression) -> Regression:
    """As `write_law`, but for all rows at once. The first law sets the `radius`."""
    law, rows, feedback = fit.law, fit.explained, fit.feedback
    law.intercept[rows], law.impact[rows] = fit.coefficients[:, 0], fit.on_shocks
    law.transition[rows] = 0.0
    law.transition[rows[:, None], fit.lagged] = fit.coefficients[:, 1 : 1 + len(fit.lagged)]
    if len(fit.current):
        write_law(fit, fit.coefficients)
    return fit._replace(radius=allowed_radius(law.transition[feedback[:, None], feedback]))


def _track_known_rows(setting: Setting, chosen: Choice, law: PerceivedLaw) -> None:
    rows = np.flatnonzero(~np.isin(chosen.modelled, chosen.explained))

    def known_rows(changed: Setting) -> tuple[tuple[Floats, ...], ...]:
        known, _ = known_law(changed)
        transition = known.transition[:, law.states]
        return tuple(
            (known.intercept[s : s + 1], transition[s], known.impact[s]) for s in law.states[rows]
        )

    into = tuple((law.intercept[r : r + 1], law.transition[r], law.impact[r]) for r in rows)
    setting.track(known_rows, into)
