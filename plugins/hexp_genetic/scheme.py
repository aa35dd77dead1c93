"""The options of genetic learning, and the population with which it starts."""

import attrs
import numpy as np

from hexp.plugin import (
    Floats,
    Initial,
    LinearModel,
    RegressionStart,
    Scheme,
    SchemeError,
    Setting,
    initial_option,
    options,
    projection_options,
    start_projection,
    start_regression,
    with_regressors,
)
from hexp_genetic.evolution import POPULATION, Operators, Pool
from hexp_genetic.fitness import PastSums
from hexp_genetic.variation import Coding

_MOST_GENES = 50_000_000
_RELATIVE_SIZE = 0.1
_MUTATIONS_PER_RULE = 0.4
_BOUND_IN_SIZES = 4
_PROJECTION, _REVERSION = projection_options()

ByRegressor = float | dict[str, float] | None


@attrs.frozen
class Genetic(Scheme):
    """A population of forecasting rules evolves by crossover, mutation and selection."""

    agents: int = options.count(30, "the size of the population", 2, 100_000, positional=True)
    crossover: float = options.number(0.5, "the chance that a pair of rules is crossed", 0, 1)
    mutation: float | None = options.number(
        None,
        "the chance that a gene or bit mutates; by default 0.4 over their number, at most 0.1",
        0,
        1,
    )
    size: ByRegressor = options.numbers(
        None,
        "the standard deviation of a mutation, or a dict of them by regressor; by default "
        "scaled to the model",
        0,
    )
    spread: ByRegressor = options.numbers(
        None, "the standard deviation of the first rules; by default `size`", 0
    )
    decay: float = options.number(0.95, "the share of `size` that is lost by `horizon`", 0, 1)
    horizon: int = options.count(1000, "the periods over which mutations shrink", 1, 10**10)
    selection: str = options.choice(
        "tournament", 'how better rules spread: by "tournament" or by "roulette"', "roulette"
    )
    election: bool = options.flag(False, "whether offspring must beat their parents to go on")
    coding: str = options.choice(
        "real", 'whether a gene is a "real" number or a "binary" string', "binary"
    )
    bits: int = options.count(30, "the length of a binary gene", 2, 40)
    bound: ByRegressor = options.numbers(
        None, "how far a binary gene reaches from its first value; by default four times `size`", 0
    )
    memory: float = options.number(1.0, "the discount on past squared errors", 0, 1)
    history: float = options.number(100.0, "the periods of data that bear out the first beliefs", 0)
    regressors: tuple[str, ...] | None = options.names(
        None, "what the rules forecast from; by default the minimal state"
    )
    initial: Initial = initial_option()
    projection: bool | str = _PROJECTION
    observes: tuple[str, ...] = options.observes()
    reversion: float = _REVERSION

    linear = True

    def prepare(self, model: LinearModel) -> LinearModel:
        return with_regressors(model, self.regressors)

    def start(self, setting: Setting) -> Pool:
        first = start_regression(
            setting,
            self.regressors,
            self.initial,
            self.observes,
            prefer_current=True,
            nowcast=self.regressors is None,
            by_name=True,
        )
        fit, centre = first.regression, first.regression.coefficients
        if self.agents * centre.size > _MOST_GENES:
            raise SchemeError(f"The population may hold {_MOST_GENES:,} genes. Use fewer agents.")
        size = self._by_gene("size", first, _usual_size(setting, first))
        bound = self._by_gene("bound", first, _BOUND_IN_SIZES * size)
        bits = self.bits * (self.coding == "binary")
        usual_mutation = min(0.1, _MUTATIONS_PER_RULE / (centre.size * max(bits, 1)))
        xx = self.history * first.moments
        pool = Pool(
            fit=fit,
            history=PastSums(xx, centre @ xx, ((centre @ xx) * centre).sum(axis=1), self.memory),
            coding=Coding(
                bits, size.ravel(), (centre - bound).ravel(), 2 * bound.ravel() / (2**self.bits - 1)
            ),
            operators=Operators(
                crossover=self.crossover,
                mutation=usual_mutation if self.mutation is None else self.mutation,
                decay=self.decay,
                horizon=float(self.horizon),
                roulette=self.selection == "roulette",
                election=self.election,
            ),
            projection=start_projection(setting, first, self.projection, self.reversion),
            spread=self._by_gene("spread", first, size).ravel(),
            rules=np.zeros((2, self.agents, centre.size)),
            errors=np.zeros((self.agents, len(centre))),
            losses=np.zeros((3, self.agents)),
            weights=np.zeros(len(centre)),
            mean=np.zeros_like(centre),
            disagreement=np.zeros(len(centre)),
            skipped=np.zeros(1),
            on_genes=np.zeros((len(setting.terms), centre.size)),
        )
        if self.mutation is None:
            setting.chose("mutation", usual_mutation)
        setting.record("disagreement", first.y_names, pool.disagreement)
        setting.record("safeguard", ["projection facility"], pool.skipped)
        setting.record_individuals(pool.on_genes, pool.rules[POPULATION].T)
        return pool

    def _by_gene(self, option: str, first: RegressionStart, default: Floats) -> Floats:
        given = getattr(self, option)
        return np.array(
            [options.per_variable(given, first.x_names, row, option) for row in default]
        )


def _usual_size(setting: Setting, first: RegressionStart) -> Floats:
    """Mutating all of a variable's genes moves its fit by a tenth of a typical surprise."""
    surprise, law = first.y_scale, setting.minimal_state
    if law is not None:
        impact = law.impact[setting.positions(first.y_names)]
        news = np.sqrt(np.abs(((impact @ setting.model.covariance) * impact).sum(axis=1)))
        surprise = np.where(news > 1e-6 * surprise, news, 0.1 * surprise)
    return _RELATIVE_SIZE * np.outer(surprise, 1 / first.x_scale) / np.sqrt(len(first.x_scale))
