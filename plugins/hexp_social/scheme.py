"""The options of social learning, and the population with which it starts."""

import attrs
import numpy as np

from hexp.plugin import (
    Floats,
    Integers,
    LawOfMotion,
    LinearModel,
    LinearRule,
    Model,
    Scheme,
    Setting,
    options,
    solve_rational,
    stationary_moments,
)
from hexp_social.matrices import Matrices, benchmark, matrices
from hexp_social.population import Society

_NEWS = 0.01
_EFFECT_OF_NEWS = 0.03
_LASTING = 256


@attrs.frozen
class Social(Scheme):
    """Agents know the rational dynamics, and copy each other's beliefs about the long run."""

    agents: int = options.count(300, "the size of the population", 2, 1_000_000, positional=True)
    mutation: float = options.number(
        0.3, "the chance that a belief gets news in a period", 0, 1, positional=True
    )
    news: float | dict[str, float] | None = options.numbers(
        None,
        "the standard deviation of news; by default 1% of the variable's own, or less where"
        " beliefs feed back strongly",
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

    def matrices(self, model: Model) -> Matrices:
        """P, Q, R and L. Rows follow the model's variables, and beliefs the learned ones."""
        linear = model.linearize()
        return matrices(linear, solve_rational(linear).require_law(), self.learned(linear))

    def _matrices_in(self, setting: Setting) -> Matrices:
        """Agents know the dynamics of the economy that they live in, be it a hybrid's."""
        rule, own = setting.zero_rule(), np.zeros_like(setting.model.on_forecasts)
        rule.rational[:] = 1.0
        own[:, setting.columns] = setting.model.on_forecasts[:, setting.columns] * setting.shares
        return matrices(setting.under(rule), _law(setting), self._learned_in(setting), own)

    def _learned_in(self, setting: Setting) -> list[str]:
        return [name for name in self.learned(setting.model) if name in setting.variables]

    def start(self, setting: Setting) -> Society:
        from scipy.special import bdtr

        names = self._learned_in(setting)
        learned, count = setting.positions(names), len(names)
        rational, reference, on_mean, loading, on_own = setting.track(self._fixed_parts)
        usual_news = _usual_news(setting, self._matrices_in(setting), learned)
        population = Society(
            rational=rational,
            benchmark=reference,
            on_mean=on_mean,
            loading=loading,
            on_own=on_own,
            learned=learned,
            news=options.per_variable(self.news, names, usual_news, "news"),
            mutation=self.mutation,
            at_most=bdtr(np.arange(self.agents + 1), self.agents, self.mutation),
            memory=self.memory,
            beliefs=np.zeros((count, self.agents)),
            mean=np.zeros(count),
            disagreement=np.zeros(count),
            errors=np.zeros(count),
            weight=np.zeros(1),
            expected=np.zeros(count),
            fitness=np.zeros((count, self.agents)),
            order=np.arange(self.agents, dtype=np.uint32),
            chosen=np.arange(self.agents, dtype=np.uint32),
            partners=np.zeros(self.agents, dtype=np.uint32),
            draws=np.zeros(self.agents),
        )
        if self.news is None:
            setting.chose("news", dict(zip(names, usual_news.tolist(), strict=True)))
        setting.record("belief", [f"{name}: mean belief" for name in names], population.mean)
        setting.record("disagreement", names, population.disagreement)
        setting.record_individuals(on_own, population.beliefs)
        return population

    def _fixed_parts(
        self, setting: Setting
    ) -> tuple[LinearRule, LinearRule, Floats, Floats, Floats]:
        law, found = _law(setting), self._matrices_in(setting)
        reference = benchmark(setting.model, law, self._learned_in(setting))
        on_mean, on_own = found.W[setting.columns], found.V[setting.columns]
        return setting.consistent_rule(law), reference, on_mean, found.L, on_own


def _law(setting: Setting) -> LawOfMotion:
    """The economy's, were these agents rational."""
    rule = setting.zero_rule()
    return setting.outcome(rule._replace(rational=np.ones(len(rule.rational))))


def _usual_news(setting: Setting, found: Matrices, learned: Integers) -> Floats:
    """1% of each variable's rational standard deviation, unless that is too potent.

    A lasting belief of this size must move no stationary variable by more than 3% of its own,
    those that are only reported aside.
    """
    effect, peak = np.zeros((2, *found.R.shape))
    for _ in range(_LASTING):
        effect = found.P @ effect + found.R
        peak = np.maximum(peak, np.abs(effect))
    stationary = stationary_moments(
        _law(setting), setting.model.covariance, setting.scale
    ).stationary
    potency = (peak / setting.scale[:, None])[stationary & ~setting.reported].max(axis=0, initial=0)
    return 1 / np.maximum(potency / _EFFECT_OF_NEWS, 1 / (_NEWS * setting.scale[learned]))
