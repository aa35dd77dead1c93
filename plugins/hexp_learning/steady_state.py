"""Agents who know how the economy moves, and learn only where it comes to rest.

With z(t) = P z(t-1) + Q e(t) the rational solution, they add a mean a to the rational forecast of
each variable x, at every horizon, and revise it by what that law leaves unexplained:

    a(t) = a(t-1) + gain (x(t) - (P z(t-1) + Q e(t))_x - a(t-1))

This is a fixed linear rule in the states and the means, so its moments and responses are exact.
"""

import attrs

from hexp.plugin import LinearModel, LinearRule, Memory, Scheme, Setting, options, solve_rational


@attrs.frozen
class SteadyStateLearning(Scheme):
    """Know the rational dynamics, and learn only the long-run mean."""

    gain: float = options.number(0.02, "the weight on the last surprise", 0, 1, True, True)
    observes: tuple[str, ...] = options.observes()

    linear = True

    def _mean(self, name: str) -> str:
        return f"learned mean of {name} (gain {self.gain!r})"

    def prepare(self, model: LinearModel) -> LinearModel:
        law, gain, means = solve_rational(model).require_law(), self.gain, []
        for name in self.forecast_variables(model):
            row = model.position[name]
            past = dict(zip(model.states, -gain * law.transition[row], strict=True))
            shocks = dict(zip(model.shocks, -gain * law.impact[row], strict=True))
            past[self._mean(name)] = 1 - gain
            means.append(Memory(self._mean(name), {name: gain}, past, shocks))
        return model.with_memory(means)

    def rule(self, setting: Setting) -> LinearRule:
        model, law = setting.model, setting.rational.require_law()
        known = setting.perceived_law(model.states, self.observes)
        known.intercept[:], known.transition[:], known.impact[:] = law
        rule = setting.rule_of(known)
        for at, term in enumerate(setting.terms):
            state, mean = setting.positions([term.variable, self._mean(term.variable)])
            weights = rule.on_today if known.seen[state] and not term.lagged else rule.on_past
            weights[at, mean] += 1 / (1 - term.discount)
            # When a change moves the steady state, the mean tends to the law's new intercept.
            rule.constant[at] -= law.intercept[state] / (1 - term.discount)
        return rule
