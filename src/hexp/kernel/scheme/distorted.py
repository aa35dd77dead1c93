"""Schemes whose forecasts are weighted sums of today's and earlier true forecasts.

A true forecast is the model-consistent one in the economy that the scheme itself brings about. Each
sum becomes a state of the model, so the rational solver finds that economy in one step. With S(j)
the part of the sum that is fixed j periods before it is needed,

    S(j, t) = (the true forecasts of period t that are used j periods later) + S(j + 1, t - 1).
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs

from hexp.errors import SchemeError
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.announcement import Announcement
from hexp.kernel.scheme.scheme import Scheme, scheme_name
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel, Memory, Term, check_size


class TrueForecast(NamedTuple):
    """`weight` times the true forecast of `term`, as it was made `ago` periods earlier.

    The term's horizon counts from today, so that all are forecasts of the same thing.
    """

    weight: float
    term: Term
    ago: int = 0


@attrs.frozen
class Distorted(Scheme):
    """A subclass defines `distort`, and gets a fixed rule for all three kinds of forecast term."""

    linear = True

    def distort(self, term: Term) -> Iterable[TrueForecast]:
        """The parts of today's forecast of `term`, in deviations from the steady state.

        A forecast that was made last period is asked for as of then, with its horizon from then.
        """
        raise SchemeError(f"{type(self).__name__} must define `distort`.")

    def _parts(self, term: Term) -> list[TrueForecast]:
        as_of_then = Term(term.variable, term.horizon + term.lagged, discount=term.discount)
        parts = [part for part in self.distort(as_of_then) if part.weight]
        if any(part.ago < 0 or part.term.lagged or part.term.horizon < 0 for part in parts):
            raise SchemeError("A true forecast is made today or earlier, of today or later.")
        return parts

    def _name(self, model: LinearModel, term: Term, parts: Sequence[TrueForecast]) -> str:
        """It is the same for the same sum, also once a parameter has moved a discount."""
        sums = [
            (weight, ago, x.variable, x.horizon, round(x.discount / (term.discount or 1), 12))
            for weight, x, ago in parts
        ]
        mark = zlib.crc32(repr([model.terms.index(term), *sums]).encode())
        return f"{scheme_name(type(self))} forecast of {term.variable} ({mark:08x})"

    def prepare(self, model: LinearModel) -> LinearModel:
        variables, memories = self.forecast_variables(model), list[Memory]()
        for term in (term for term in model.terms if term.variable in variables):
            parts = self._parts(term)
            name, oldest = self._name(model, term, parts), max((p.ago for p in parts), default=0)
            check_size(len(model.states) + 2 * (len(memories) + oldest), model.source)
            names = [name, *(f"{name}, {ago} early" for ago in range(1, oldest + 1))]
            held: list[dict[Term, float]] = [{} for _ in names]
            for weight, true, ago in parts:
                ahead = true._replace(horizon=true.horizon + ago)
                held[ago][ahead] = held[ago].get(ahead, 0.0) + weight
            for ago, forecasts in enumerate(held):
                older = dict.fromkeys(names[ago + 1 : ago + 2], 1.0)
                memories.append(Memory(names[ago], past=older, forecasts=forecasts))
        return model.with_memory(memories)

    def hears(self, announcement: Announcement) -> list[LinearRule]:
        """The news reaches these agents through the true forecasts."""
        return announcement.each(self.rule)

    def rule(self, setting: Setting) -> LinearRule:
        model, rule = setting.model, setting.zero_rule()

        def at_rest(term: Term) -> float:
            return model.centre[model.position[term.variable]] / (1 - term.discount)

        for at, term in enumerate(setting.terms):
            parts = self._parts(term)
            weights = rule.on_past if term.lagged else rule.on_today
            weights[at, model.position[self._name(model, term, parts)]] = 1.0
            rule.constant[at] = at_rest(term) - sum(p.weight * at_rest(p.term) for p in parts)
        return rule
