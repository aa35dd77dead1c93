"""One model written in several ways, none of which should change a scheme's numbers."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hexp.analysis.sampling import History, Sampling
from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import Path
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model

_PERIODS = 30


class Writing(NamedTuple):
    """Each variable in `units` is measured in so many times smaller units than at first."""

    equations: Sequence[str]
    variables: Sequence[str]
    shocks: dict[str, float]
    units: dict[str, float] = {}  # noqa: RUF012

    def model(self) -> Model:
        def measured(match: re.Match[str]) -> str:
            return f"({match[0]}/{self.units[match[1]]!r})" if match[1] in self.units else match[0]

        equations = [re.sub(r"\b([a-z]\w*)(\([-+]\d\))?", measured, e) for e in self.equations]
        return Model.from_equations(equations, variables=self.variables, shocks=self.shocks)

    def reporting(self, name: str, equation: str, **shocks: float) -> "Writing":
        return self._replace(
            equations=[equation, *self.equations],
            variables=[name, *self.variables],
            shocks=shocks | self.shocks,
        )


# With three lagged variables and three shocks, its regressors are nearly collinear.
FIRST = Writing(
    [
        "y = 0.6*y(+1) + 0.3*y(-1) - 0.3*(r - pi(+1)) + u",
        "pi = 0.6*pi(+1) + 0.3*pi(-1) + 0.1*y + v",
        "r = 0.7*r(-1) + 0.3*(1.8*pi + 0.5*y) + e_r",
        "u = 0.7*u(-1) + e_u",
        "v = 0.5*v(-1) + e_v",
    ],
    ["y", "pi", "r", "u", "v"],
    {"e_u": 0.5, "e_v": 0.2, "e_r": 0.2},
)


def _rewritten(random: bool) -> Iterator[tuple[Writing, str]]:
    order = "Sort by name whatever is drawn or treated by position"
    shocks = dict(reversed(FIRST.shocks.items()))
    reordered = Writing(FIRST.equations[::-1], ["v", "y", "u", "r", "pi"], shocks)
    yield reordered, f"the order of equations and declarations. {order}"
    if not random:
        swapped = FIRST._replace(variables=FIRST.variables[::-1])
        yield swapped, f"the order of the forecast variables. {order}"
    yield (
        FIRST._replace(units={"y": 2.0**20, "r": 2.0**-7, "v": 100.0}),
        "the units of the variables. That is right if an option is given in those units. Else "
        "measure each variable against `setting.scale`",
    )
    reported = FIRST.reporting("level", "level = level(-1) + pi + e_a", e_a=0.1)
    reported = reported.reporting("dollars", "dollars = 2e12*y")
    reported = reported.reporting("long", "long = 0.05*r + 0.95*long(+1) + pi(+2) - pi")
    yield (
        reported,
        "variables that are only reported. Leave `setting.reported` states and "
        "`setting.reported_terms` out of defaults and scores",
    )


def _path(writing: Writing, scheme: Scheme, learning: int | None = None) -> Floats:
    """Of the first writing's variables, in its units. `learning` reseeds the scheme's draws."""
    model = writing.model().linearize()
    engine = Engine(Assembly(model, scheme), kinds=[], compiled=False)
    history = History(Path(engine), Sampling(1, _PERIODS, 0, 1, 1), 0, lambda done: None)
    if learning is not None:
        history.path.restart(learning)
    (block,) = history.run(engine.shocks.factor(model.covariance), _PERIODS)
    columns = [model.position[name] for name in FIRST.variables]
    return block.states[:, columns] / [writing.units.get(name, 1.0) for name in FIRST.variables]


def _alike(one: Floats, other: Floats) -> bool:
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-6, atol=1e-7)


def advice_on(scheme: Scheme) -> list[str]:
    try:
        first = _path(FIRST, scheme)
    except HexpError as error:
        return [f"Rewritings were not tried, because the scheme fails in their model: {error}"]
    found = []
    for writing, cause in _rewritten(random=not _alike(first, _path(FIRST, scheme, learning=1))):
        try:
            same = _alike(first, _path(writing, scheme))
        except HexpError:
            same = False
        if not same:
            found.append(f"The numbers depend on {cause}.")
    return found
