"""All our schemes pass the suite, and each check catches a scheme that breaks its rule."""

from typing import NamedTuple

import attrs
import numpy as np
import pytest

import hexp
from hexp import testing
from hexp.plugin import Scheme, Term

WITH_ARGUMENTS = {
    "sticky_information": "sticky_information(0.8, cutoff=0.05)",
    "long_horizon": "long_horizon({y: 0.5}, 0.05)",
    "mix": "mix(sac, naive)",
    "by_variable": "by_variable(y=sac, pi=naive)",
    "switching": "switching(sac, naive, memory=0.5)",
}
# by_agents has no meaning without single agents, and is tested with the economy that has them.
OURS = [
    s["name"] for s in hexp.plugins() if "hexp-macro" in s["origin"] and s["name"] != "by_agents"
]

test_our_schemes = testing.conformance(
    *(WITH_ARGUMENTS.get(name, name) for name in OURS),
    "trend(observes=all)",
    "sac(0.1, observes=[y])",
    "least_squares(0.05, [g, y(-2)], observes=all)",
    "social(7, variables=[pi])",
    "genetic(7, coding=binary, selection=roulette, election=True)",
)

ELSEWHERE = [0.0]


class Sound(NamedTuple):
    """Naive forecasts, with room for a fault."""

    rows: np.ndarray
    sums: np.ndarray
    memory: np.ndarray

    def forecast(self, information, out):
        for term in range(len(self.rows)):
            out.level[term] = self.sums[term] * (information.past[self.rows[term]] + self.memory[0])

    def update(self, information, rng):
        pass


def scheme_with(after_forecast=None, update=None, start=None):
    class Beliefs(Sound):
        def forecast(self, information, out):
            Sound.forecast(self, information, out)
            if after_forecast:
                after_forecast(self, information, out)

        def update(self, information, rng):
            if update:
                update(self)
            return self._replace(memory=self.memory + 1) if start == "new beliefs" else None

    @attrs.frozen
    class Faulty(Scheme):
        linear = True

        def start(self, setting):
            terms = setting.model.terms if start == "every term" else setting.terms
            sums = np.array([1.0 if start == "no sums" else 1 / (1 - t.discount) for t in terms])
            return Beliefs(setting.positions([t.variable for t in terms]), sums, np.zeros(1))

    return Faulty()


def add(array, values):
    array += values


FAULTS = [
    (testing.shapes, "wrong shape", {"after_forecast": lambda b, i, out: out.slope[99]}),
    (
        testing.shapes,
        "without a finite",
        {"after_forecast": lambda b, i, out: add(out.level[1:], np.nan)},
    ),
    (testing.shapes, "changes the data", {"after_forecast": lambda b, i, out: add(i.past, 1e-3)}),
    (testing.shapes, "returns is dropped", {"start": "new beliefs"}),
    (testing.shapes, "assigns to a field", {"update": lambda b: setattr(b, "memory", 1.0)}),
    (testing.forecast_terms, "not the discounted sum", {"start": "no sums"}),
    (
        testing.forecast_terms,
        "a period ago",
        {"after_forecast": lambda b, i, out: add(out.level, i.shocks[0])},
    ),
    (
        testing.no_look_ahead,
        "information.today",
        {"after_forecast": lambda b, i, out: add(out.level, i.today[0])},
    ),
    (
        testing.forecasting_changes_nothing,
        "revises",
        {"after_forecast": lambda b, i, out: add(b.memory, 0.1)},
    ),
    (
        testing.abilities,
        "declared linear",
        {"after_forecast": lambda b, i, out: add(out.level, i.past[0] ** 2)},
    ),
    (
        testing.reproducibility,
        "same seed",
        {"update": lambda b: add(b.memory, np.random.default_rng().random())},
    ),
    (
        testing.reproducibility,
        "same seed",
        {"update": lambda b: (ELSEWHERE.append(0), add(b.memory, 1e-3 * len(ELSEWHERE)))},
    ),
    (testing.compiled_equals_uncompiled, "cannot compile", {"update": lambda b: ELSEWHERE.copy()}),
    (testing.pickling, "cannot be pickled", {}),
    (testing.inside_a_hybrid, "Use setting.terms", {"start": "every term"}),
]


@pytest.mark.parametrize(("check", "message", "fault"), FAULTS)
def test_a_broken_scheme_is_caught(check, message, fault):
    with pytest.raises(AssertionError, match=message):
        check(scheme_with(**fault))


@pytest.mark.parametrize("check", [*testing.CHECKS[:6], testing.inside_a_hybrid])
def test_the_same_scheme_without_its_fault_passes(check):
    assert check(scheme_with()) is None


class Overflowing(NamedTuple):
    base: int

    def forecast(self, information, out):
        for term in range(len(out.level)):
            out.level[term] = self.base * self.base * self.base > 0

    def update(self, information, rng):
        pass


def test_steps_that_compile_to_other_numbers_are_caught():
    @attrs.frozen
    class Large(Scheme):
        def start(self, setting):
            return Overflowing(2**21)

    with pytest.raises(AssertionError, match="another path"):
        testing.compiled_equals_uncompiled(Large())


def test_the_suite_s_model_has_every_kind_of_term():
    expected = {Term("pi", 2), Term("pi", 0, lagged=True), Term("pi", 1, discount=0.2)}
    assert expected <= set(testing.MODEL.linearize().terms)


def test_a_rational_share_that_shrinks_with_the_horizon_is_caught_on_discounted_sums():
    @attrs.frozen
    class Shortsighted(Scheme):
        def rule(self, setting):
            shares = np.array([0.7**term.horizon for term in setting.terms])
            return setting.zero_rule()._replace(rational=shares)

    with pytest.raises(AssertionError, match="is not the discounted sum"):
        testing.forecast_terms(Shortsighted())


def test_a_perceived_law_in_place_of_a_rule_is_named_with_its_remedy():
    @attrs.frozen
    class Unconverted(Scheme):
        def rule(self, setting):
            return setting.perceived_law(setting.variables)

    with pytest.raises(hexp.SchemeError, match=r"not a PerceivedLaw.*rule_of"):
        hexp.compare("nk", Unconverted())
