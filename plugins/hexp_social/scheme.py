"""The options of social learning, and the population with which it starts."""

import attrs
import numpy as np

from hexp.plugin import Floats, LinearModel, LinearRule, Scheme, Setting, options
from hexp_social.matrices import Matrices, benchmark, matrices
from hexp_social.population import Population

DEFAULT_NEWS = 0.01
"""As a share of each variable's rational standard deviation."""


@attrs.frozen
class Social(Scheme):
    """Agents know the rational dynamics, and copy each other's beliefs about the long run."""

    agents: int = options.count(300, "the size of the population", 2, 1_000_000, positional=True)
    mutation: float = options.number(
        0.3, "the chance that a belief gets news in a period", 0, 1, positional=True
    )
    news: float | dict[str, float] | None = options.numbers(
        None,
        "the standard deviation of news; by default 1% of the variable's own",
        0,
        positional=True,
    )
    memory: float = options.number(
        0.8, "the discount on past forecast errors", 0, 1, positional=True
    )

    linear = True

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        """Rational forecasts of the variables that are not learned follow from R at no cost."""
        return (*Scheme().forecast_variables(model), *self.learned(model))

    def learned(self, model: LinearModel) -> tuple[str, ...]:
        return super().forecast_variables(model)

    def matrices(self, setting: Setting) -> Matrices:
        return matrices(setting.model, setting.rational.require_law(), self._learned_in(setting))

    def _learned_in(self, setting: Setting) -> list[str]:
        return [name for name in self.learned(setting.model) if name in setting.variables]

    def start(self, setting: Setting) -> Population:
        names = self._learned_in(setting)
        learned, count = setting.positions(names), len(names)
        rational, reference, on_mean, loading = setting.track(self._fixed_parts)
        usual_news = DEFAULT_NEWS * setting.scale[learned]
        population = Population(
            rational=rational,
            benchmark=reference,
            on_mean=on_mean,
            loading=loading,
            learned=learned,
            news=options.per_variable(self.news, names, usual_news, "news"),
            mutation=self.mutation,
            memory=self.memory,
            beliefs=np.zeros((count, self.agents)),
            mean=np.zeros(count),
            disagreement=np.zeros(count),
            errors=np.zeros(count),
            weight=np.zeros(1),
            expected=np.zeros(count),
            fitness=np.zeros((count, self.agents)),
            order=np.arange(self.agents, dtype=np.int64),
            chosen=np.zeros(self.agents, dtype=np.int64),
            draws=np.zeros(self.agents),
        )
        setting.record("belief", [f"{name}: mean belief" for name in names], population.mean)
        setting.record("disagreement", names, population.disagreement)
        return population

    def _fixed_parts(self, setting: Setting) -> tuple[LinearRule, LinearRule, Floats, Floats]:
        law, found = setting.rational.require_law(), self.matrices(setting)
        reference = benchmark(setting.model, law, self._learned_in(setting))
        return setting.consistent_rule(law), reference, found.W[setting.columns], found.L
