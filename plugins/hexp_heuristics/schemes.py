"""Each rule of thumb is a fixed perceived law, so its moments and responses are exact.

What agents remember becomes a state of the model. Agents who observe today's x use x(t) wherever
the formulas below have x(t-1).
"""

import attrs
import numpy as np

from hexp.plugin import LinearModel, LinearRule, Memory, Scheme, Setting, lag_name, options


def _flat_rule(setting: Setting, anchors: list[str], observes: tuple[str, ...]) -> LinearRule:
    """At every horizon, forecast each variable by the latest value of its anchor."""
    seen = setting.seen(observes)
    anchor_of = dict(zip(setting.variables, setting.positions(anchors), strict=True))
    rule = setting.zero_rule()
    for at, term in enumerate(setting.terms):
        current = seen[setting.model.position[term.variable]] and not term.lagged
        weights = rule.on_today if current else rule.on_past
        weights[at, anchor_of[term.variable]] = 1 / (1 - term.discount)
    return rule


@attrs.frozen
class Naive(Scheme):
    """Forecast the last observed value, x(t-1)."""

    observes: tuple[str, ...] = options.observes()

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        return _flat_rule(setting, list(setting.variables), self.observes)


@attrs.frozen
class Adaptive(Scheme):
    """Move the forecast part of the way to the last observed value.

    f(t) = f(t-1) + gain (x(t-1) - f(t-1))
    """

    gain: float = options.number(0.3, "the weight on the last observation", 0, 1, True, True)
    observes: tuple[str, ...] = options.observes()

    linear = True

    def alternatives(self) -> list[tuple[Scheme | str, str]]:
        return [
            (
                f"steady_state_learning(gain={self.gain!r})",
                "the dynamics known and only the means learned",
            )
        ]

    def _anchor(self, name: str) -> str:
        return f"smoothed {name} (gain {self.gain!r})"

    def prepare(self, model: LinearModel) -> LinearModel:
        return model.with_memory(
            [
                Memory(self._anchor(x), today={x: self.gain}, past={self._anchor(x): 1 - self.gain})
                for x in self.forecast_variables(model)
            ]
        )

    def rule(self, setting: Setting) -> LinearRule:
        return _flat_rule(setting, [self._anchor(x) for x in setting.variables], self.observes)


@attrs.frozen
class Mean(Scheme):
    """Forecast the mean of the last `window` observed values."""

    window: int = options.count(4, "how many periods the mean covers", 1, 1000, positional=True)
    observes: tuple[str, ...] = options.observes()

    linear = True

    def _anchor(self, name: str) -> str:
        return f"mean of {name} over {self.window}"

    def prepare(self, model: LinearModel) -> LinearModel:
        variables, lags = self.forecast_variables(model), range(self.window)
        means = [
            Memory(self._anchor(x), today={lag_name(x, lag): 1 / self.window for lag in lags})
            for x in variables
        ]
        return model.with_lags(variables, self.window - 1).with_memory(means)

    def rule(self, setting: Setting) -> LinearRule:
        return _flat_rule(setting, [self._anchor(x) for x in setting.variables], self.observes)


@attrs.frozen
class Trend(Scheme):
    """Expect each change to be `slope` times the one before.

    Agents iterate x(t) = x(t-1) + slope (x(t-1) - x(t-2)), so their forecast of x(t+1) is
    x(t-1) + (slope + slope^2) (x(t-1) - x(t-2)).
    """

    slope: float = options.number(0.5, "the share of a change that recurs", positional=True)
    observes: tuple[str, ...] = options.observes()

    linear = True

    def prepare(self, model: LinearModel) -> LinearModel:
        return model.with_lags(self.forecast_variables(model), 1)

    def rule(self, setting: Setting) -> LinearRule:
        names = [*setting.variables, *(lag_name(x, 1) for x in setting.variables)]
        law = setting.perceived_law(names, self.observes)
        companion = [[1 + self.slope, -self.slope], [1.0, 0.0]]
        law.transition[:] = np.kron(companion, np.eye(len(setting.variables)))
        return setting.rule_of(law)


@attrs.frozen
class Constant(Scheme):
    """Always forecast the same value."""

    value: float | dict[str, float] | None = options.numbers(
        None, "the forecast, in the model's units; by default the steady state", positional=True
    )

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        law = setting.perceived_law(setting.variables)
        steady = setting.model.steady_state[law.states]
        law.intercept[:] = options.per_variable(self.value, setting.variables, steady, "value")
        law.intercept[:] -= steady
        return setting.rule_of(law)
