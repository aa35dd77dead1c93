"""Rules in deviations from the model's own steady state, which they leave as it is.

A monetary rule is  i = inertia i(-1) + (1 - inertia) (phi_pi target + phi_y output) + shock.
"""

from collections.abc import Sequence

import attrs

from hexp.plugin import PolicyRule, Vocabulary, coefficient, formula, options

_INFLATION = ("pi", "pie", "ppi", "pinf", "inf", "infl", "inflation", "pii", "pi_hat", "pihat")
_OUTPUT = ("y", "x", "y_gap", "ygap", "gap", "output", "y_hat", "yhat")
_SHIFTS = {"current": 0, "lagged": -1, "expected": 1}


@attrs.frozen
class Taylor(PolicyRule):
    """The interest rate answers inflation and output."""

    phi_pi: float = coefficient(1.5, "the response to inflation")
    phi_y: float = coefficient(0.125, "the response to output")
    inertia: float = coefficient(0.0, "the weight on last period's rate")
    data: str = options.choice(
        "current",
        'whether the rule answers "current", "lagged" or "expected" values',
        "lagged",
        "expected",
    )
    inflation: str | None = formula("the model's name for inflation")
    output: str | None = formula('the name for output, or an expression such as "y - yf"')

    def equations(self, model: Vocabulary) -> list[str]:
        rate, shift = model.instrument, _SHIFTS[self.data]
        inflation = model.find("inflation", self.inflation, _INFLATION)
        target, *definitions = self.target(model, inflation, shift)
        output = model.gap(model.find("output", self.output, _OUTPUT), shift)
        return [
            f"{rate} = STEADY_STATE({rate}) + inertia*{model.gap(rate, -1)}"
            f" + (1 - inertia)*(phi_pi*{target} + phi_y*{output}) + {model.shock}",
            *definitions,
        ]

    def target(self, model: Vocabulary, inflation: str, shift: int) -> list[str]:
        """What phi_pi multiplies, and then the equations of any new variables."""
        return [model.gap(inflation, shift)]


@attrs.frozen
class AverageInflation(Taylor):
    """The interest rate answers mean inflation over some periods, and output."""

    window: int = options.count(8, "the periods in the mean", 1, 200)

    def target(self, model: Vocabulary, inflation: str, shift: int) -> list[str]:
        gaps = [model.gap(inflation, shift - lag) for lag in range(self.window)]
        return [f"({' + '.join(gaps)})/{self.window}"]


@attrs.frozen
class PriceLevel(Taylor):
    """The interest rate answers the price level's gap from its target path, and output."""

    forgetting: float = coefficient(0.0, "the share of last period's gap that is written off")

    def target(self, model: Vocabulary, inflation: str, shift: int) -> list[str]:
        gap = model.new_variable("price_gap")
        # Next period's gap follows from expected inflation, so agents forecast nothing new.
        dated = {
            0: gap,
            -1: f"{gap}(-1)",
            1: f"((1 - forgetting)*{gap} + {model.gap(inflation, 1)})",
        }
        return [dated[shift], f"{gap} = (1 - forgetting)*{gap}(-1) + {model.gap(inflation)}"]


@attrs.frozen
class Peg(PolicyRule):
    """The interest rate stays at its steady state, apart from the policy shock."""

    def equations(self, model: Vocabulary) -> list[str]:
        return [f"{model.instrument} = STEADY_STATE({model.instrument}) + {model.shock}"]


@attrs.frozen
class LowerBound(PolicyRule):
    """The interest rate follows the rule in place, but does not fall below a bound."""

    bound: float = coefficient(
        0.0, "the lowest rate; in a model in deviations, a zero rate is minus the steady state"
    )

    def equations(self, model: Vocabulary) -> list[str]:
        return [f"{model.instrument} = max({model.former}, bound)"]


@attrs.frozen
class Surplus(PolicyRule):
    """The primary surplus answers last period's debt."""

    phi_b: float = coefficient(0.2, "the response to debt")
    debt: str | None = formula("the model's name for end-of-period debt")

    def usual_instruments(self) -> Sequence[str]:
        return ("s", "surplus")

    def equations(self, model: Vocabulary) -> list[str]:
        surplus, debt = model.instrument, model.find("debt", self.debt, ("b", "debt"))
        response = f"phi_b*{model.gap(debt, -1)}"
        return [f"{surplus} = STEADY_STATE({surplus}) + {response} + {model.shock}"]
