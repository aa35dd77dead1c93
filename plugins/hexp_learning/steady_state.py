"""Agents who know how the economy moves, and learn only where it comes to rest.

With z(t) = P z(t-1) + Q e(t) the rational solution, they forecast each variable x by

    (P^h z(t))_x + a(t-1),    a(t) = a(t-1) + gain (x(t) - (P z(t-1))_x - a(t-1)).

So the mean a is the discounted average of the errors of that law's one-step forecasts.
This is a fixed linear rule in the states and the means, so its moments and responses are exact.
"""

import attrs

from hexp.plugin import LinearModel, LinearRule, Memory, Scheme, Setting, options, solve_rational


@attrs.frozen
class SteadyStateLearning(Scheme):
    """Know the rational dynamics, and learn only the long-run mean."""

    gain: float = options.number(0.02, "the weight on the last surprise", 0, 1, True, True)

    linear = True

    def _mean(self, name: str) -> str:
        return f"learned mean of {name} (gain {self.gain!r})"

    def prepare(self, model: LinearModel) -> LinearModel:
        law, gain, means = solve_rational(model).require_law(), self.gain, []
        for name in self.forecast_variables(model):
            row = model.position[name]
            past = dict(zip(model.states, -gain * law.transition[row], strict=True))
            past[self._mean(name)] = 1 - gain
            means.append(Memory(self._mean(name), {name: gain}, past))
        return model.with_memory(means)

    def rule(self, setting: Setting) -> LinearRule:
        law = setting.rational.require_law()
        rule = setting.consistent_rule(law)
        for at, term in enumerate(setting.terms):
            state, mean = setting.positions([term.variable, self._mean(term.variable)])
            rule.on_past[at, mean] += 1 / (1 - term.discount)
            # When a change moves the steady state, the mean tends to the law's new intercept.
            rule.constant[at] -= law.intercept[state] / (1 - term.discount)
        return rule
