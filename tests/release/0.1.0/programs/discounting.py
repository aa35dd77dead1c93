"""Cognitive discounting: agents see a deviation h periods ahead shrunk by attention^h."""

import attrs
import numpy as np

from hexp.plugin import LinearRule, Scheme, Setting, SolutionError, hookimpl, options


@attrs.frozen
class CognitiveDiscounting(Scheme):
    """Agents know the economy's law, but discount what it says about the future."""

    attention: float = options.number(0.85, "the share seen of next period", 0, 1, positional=True)

    def rule(self, setting: Setting) -> LinearRule:
        """Look for the law whose discounted forecasts bring about that same law."""
        law = setting.minimal_state or setting.outcome(setting.zero_rule())
        for _ in range(2000):
            perceived = law._replace(
                intercept=(1 - self.attention) * setting.model.centre
                + self.attention * law.intercept,
                transition=self.attention * law.transition,
            )
            rule = setting.consistent_rule(perceived)
            last, law = law, setting.outcome(rule)
            if all(
                np.allclose(a, b, rtol=1e-11, atol=1e-12) for a, b in zip(law, last, strict=True)
            ):
                return rule
        raise SolutionError("Discounted forecasts and the economy's law do not settle.")


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [CognitiveDiscounting]
