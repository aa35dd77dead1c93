"""Agents who start from the true forecast E, and discount it, overreact to it or lag behind it."""

import math
from collections.abc import Iterator, Mapping

import attrs

from hexp.plugin import Distorted, LinearModel, LinearRule, Setting, Term, TrueForecast, options

ByVariable = float | dict[str, float]


def _for(option: ByVariable, term: Term, rational: float) -> float:
    """A variable that a dict leaves out gets the value at which its forecast is rational."""
    return option.get(term.variable, rational) if isinstance(option, Mapping) else option


def _check_names(scheme: Distorted, name: str, model: LinearModel) -> None:
    options.per_variable(getattr(scheme, name), scheme.forecast_variables(model), 0.0, name)


@attrs.frozen
class Myopic(Distorted):
    """See a deviation h periods ahead shrunk by attention^h."""

    attention: ByVariable = options.numbers(
        0.85, "the share that is seen of next period's deviation", 0, 1, positional=True
    )

    def prepare(self, model: LinearModel) -> LinearModel:
        _check_names(self, "attention", model)
        return super().prepare(model)

    def distort(self, term: Term) -> Iterator[TrueForecast]:
        attention = _for(self.attention, term, 1.0)
        yield TrueForecast(
            attention**term.horizon, term._replace(discount=attention * term.discount)
        )


@attrs.frozen
class Diagnostic(Distorted):
    """Overreact to news: forecast E x + theta (E x - E(t - distance) x)."""

    theta: ByVariable = options.numbers(
        0.5, "the extra weight that agents give to news", -1, positional=True
    )
    distance: int = options.count(
        1, "how old the forecast is that news is measured from", 1, 200, True
    )

    def prepare(self, model: LinearModel) -> LinearModel:
        _check_names(self, "theta", model)
        return super().prepare(model)

    def distort(self, term: Term) -> Iterator[TrueForecast]:
        theta = _for(self.theta, term, 0.0)
        yield TrueForecast(1 + theta, term)
        yield TrueForecast(-theta, term, ago=self.distance)


@attrs.frozen
class StickyInformation(Distorted):
    """Each period only a share of agents bring their information up to date."""

    updating: ByVariable = options.numbers(
        0.25, "the share who update in a period", 0, 1, above=True, positional=True
    )
    cutoff: float = options.number(
        0.001,
        "the share with the oldest information, at which the sum over ages is cut",
        0,
        1,
        True,
    )

    def prepare(self, model: LinearModel) -> LinearModel:
        _check_names(self, "updating", model)
        return super().prepare(model)

    def _oldest(self, updating: float) -> int:
        """The age beyond which lies at most the share `cutoff`. No model holds 10,000."""
        if updating == 1:
            return 0
        return max(math.ceil(min(math.log(self.cutoff) / math.log1p(-updating), 1e4)) - 1, 0)

    def distort(self, term: Term) -> Iterator[TrueForecast]:
        updating = _for(self.updating, term, 1.0)
        oldest = self._oldest(updating)
        for age in range(oldest):
            yield TrueForecast(updating * (1 - updating) ** age, term, age)
        yield TrueForecast((1 - updating) ** oldest, term, oldest)

    def rule(self, setting: Setting) -> LinearRule:
        slowest = min(_for(self.updating, term, 1.0) for term in setting.terms)
        if slowest < 1:
            oldest = self._oldest(slowest)
            setting.note(
                f"Information older than {oldest} periods counts as that old. That concerns "
                f"{100 * (1 - slowest) ** (oldest + 1):.2g}% of the agents; `cutoff` sets it."
            )
        return super().rule(setting)
