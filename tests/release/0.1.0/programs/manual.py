"""The learner and the policy rule of the first release's manual. Never edit this file."""

from typing import NamedTuple

import attrs
import numpy as np

import hexp
from hexp.plugin import Floats, PerceivedLaw, Scheme, forecast, options


class Levels(NamedTuple):
    law: PerceivedLaw
    usual: Floats
    calm: float
    alarmed: float

    def forecast(self, information, out):
        forecast(self.law, information, out)

    def update(self, information, rng):
        for i in range(len(self.usual)):
            error = information.today[self.law.states[i]] - self.law.intercept[i]
            gain = self.alarmed if abs(error) > 2 * self.usual[i] else self.calm
            self.law.intercept[i] += gain * error


@hexp.register
@attrs.frozen
class Jumpy(Scheme):
    """Learn each variable's level, faster after a large error."""

    calm: float = options.number(0.02, "the usual gain", 0, 1)
    alarmed: float = options.number(0.3, "the gain after a large error", 0, 1)

    linear = True

    def start(self, setting):
        law = setting.perceived_law(setting.variables)
        setting.record("belief", [f"{x}: level" for x in setting.variables], law.intercept)
        return Levels(law, setting.scale[law.states], self.calm, self.alarmed)


paths = hexp.simulate("nk", ["jumpy(calm=0.3)", "adaptive(0.3)"]).variables
assert np.allclose(paths.loc["jumpy(calm=0.3)"], paths.loc["adaptive(0.3)"])


from hexp.plugin import PolicyRule, coefficient, formula


@hexp.register
@attrs.frozen
class Difference(PolicyRule):
    """The change in the rate answers inflation."""

    speed: float = coefficient(0.5, "the response")
    inflation: str | None = formula("the model's name for inflation")

    def equations(self, model):
        rate, inflation = model.instrument, model.find("inflation", self.inflation, ["pi"])
        change = f"speed*{model.gap(inflation)} + {model.shock}"
        return [f"{rate} = STEADY_STATE({rate}) + {model.gap(rate, -1)} + {change}"]


assert hexp.solve(hexp.load("nk").with_policy("difference")).determinacy == "determinate"


from hexp.testing import check, conformance

test_conformance = conformance(Jumpy(), Jumpy(alarmed=0.9))
check(Jumpy())
