"""Cognitive discounting: agents see a deviation h periods ahead shrunk by attention^h."""

import attrs

from hexp.plugin import Distorted, Scheme, Term, TrueForecast, hookimpl, options


@attrs.frozen
class CognitiveDiscounting(Distorted):
    """Agents know the economy's law, but discount what it says about the future."""

    attention: float = options.number(0.85, "the share seen of next period", 0, 1, positional=True)

    def distort(self, term: Term) -> list[TrueForecast]:
        """In a discounted sum, each later period is shrunk once more."""
        shrunk = term._replace(discount=self.attention * term.discount)
        return [TrueForecast(self.attention**term.horizon, shrunk)]


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [CognitiveDiscounting]
