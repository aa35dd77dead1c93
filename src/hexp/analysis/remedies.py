"""Schemes near one that fails, each checked to be stable in the same model.

The candidates come from what any scheme can be asked: its options, its `alternatives`, and whether
it has a fixed rule. One with a fixed rule is checked by its roots, and any other by a simulation.
"""

import keyword
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.analysis.diagnostics import explosive_root, rationally_stationary, stationary_states
from hexp.analysis.explosion import Explosion, explosion
from hexp.analysis.sampling import History, Sampling, over_paths
from hexp.discovery.registry import registry
from hexp.discovery.scheme_text import as_scheme
from hexp.errors import HexpError, SolutionError, listing
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.option_paths import option_paths, option_value
from hexp.kernel.scheme.scheme import Scheme, defines
from hexp.kernel.scheme.setting import facts
from hexp.model.linear import LinearModel

_MOST_PATHS, _MOST_PERIODS = 50, 2000
_WILDEST = 100.0
"""A stable economy's median variable has at most this multiple of its rational variance."""
_SHARES = (*(np.arange(19, 0, -1) / 20).tolist(), 0.02, 0.01)
_FINE_STEPS, _COARSE_STEPS = np.geomspace(0.9, 1e-3, 60), (0.5, 0.2, 0.05)
_MORE_REVERSION = 0.03

Candidates = Iterable[tuple[Scheme, str]]
"""Of one kind, in the order in which they are tried, each with how it differs."""


class Remedy(NamedTuple):
    """`scheme` is text that can be passed to -e. `change` says how it differs, in words."""

    scheme: str
    change: str


class Diagnosis(NamedTuple):
    """The first three are as in `Explosion`."""

    root: float | None
    states: list[str]
    forecasts: list[str]
    remedies: list[Remedy]

    def sentences(self) -> list[str]:
        said = []
        if self.states and self.root:
            said.append(f"The root of {self.root:.6g} lies mostly in {listing(self.states)}.")
        elif self.states:
            said.append(f"On the first path that is lost, {listing(self.states)} go furthest.")
        if self.forecasts:
            said.append(
                f"It is the forecasts of {listing(self.forecasts)} that drive the economy off: "
                "it is stable at these beliefs if those are rational."
            )
        said += [f"Checked to be stable, with {why}: -e '{text}'" for text, why in self.remedies]
        return said if self.remedies else [*said, "None of the nearby schemes tried is stable."]


def diagnose(model: LinearModel, scheme: Scheme, sampling: Sampling) -> Diagnosis | None:
    """None unless the scheme has no equilibrium, or is unstable under ordinary shocks."""
    sampling = attrs.evolve(
        sampling,
        paths=min(sampling.paths, _MOST_PATHS),
        periods=min(sampling.periods, _MOST_PERIODS),
        burn_in=min(sampling.burn_in, _MOST_PERIODS),
    )
    try:
        assembly = Assembly(model, scheme)
    except HexpError:
        return None
    try:
        found = explosion(assembly, sampling)
    except SolutionError:
        found = Explosion(None, [], [])
    if found is None:
        return None
    return Diagnosis(*found, _Search(assembly, attrs.evolve(sampling, start=None)).run(found))


class _Search:
    def __init__(self, assembly: Assembly, sampling: Sampling) -> None:
        self._assembly, self._scheme, self._sampling = assembly, assembly.scheme, sampling
        try:
            self._exact = assembly.law is not None
        except HexpError:
            self._exact = False

    def run(self, found: Explosion) -> list[Remedy]:
        """Rational agents beside learners are slow to simulate, and so come last, if at all."""
        remedies = list(self._first_stable_of_each(self._by_options()))
        others = self._first_stable_of_each(self._with_rational(found))
        if self._exact or not defines(self._scheme, Scheme.start):
            return [*others, *remedies]
        return remedies or list(islice(others, 1))

    def _first_stable_of_each(self, kinds: Iterator[Candidates]) -> Iterator[Remedy]:
        for candidates in kinds:
            for candidate, change in candidates:
                if candidate != self._scheme and self._is_stable(candidate):
                    yield Remedy(_short(str(candidate)), change)
                    break

    def _by_options(self) -> Iterator[Candidates]:
        scheme = self._scheme
        seeing = _everywhere(scheme, "observes", lambda _: ("all",))
        yield [(seeing, "today's variables seen")]
        projecting = _everywhere(scheme, "projection", lambda field: field.default)
        yield [(projecting, "the usual projection facility")]
        for path, put in option_paths(scheme).items():
            if path.rpartition(".")[2] == "gain" and (gain := option_value(scheme, path)):
                steps = _FINE_STEPS if self._exact else _COARSE_STEPS
                gains = dict.fromkeys(float(f"{gain * step:.2g}") for step in steps)
                yield ((put(scheme, lower), "the largest gain found") for lower in gains)
        for field in attrs.fields(type(scheme)):
            if field.metadata.get("shape") == "reversion":
                share = min(getattr(scheme, field.name) + _MORE_REVERSION, 1.0)
                reverting = option_paths(scheme)[field.name](scheme, share)
                yield [(reverting, "coefficients that revert to their start")]
        for text, change in scheme.alternatives():
            try:
                other = attrs.evolve(as_scheme(text), variables=scheme.variables)
            except HexpError:
                continue
            yield [(other, change)]

    def _with_rational(self, found: Explosion) -> Iterator[Candidates]:
        scheme = self._scheme
        if found.forecasts:
            learned = scheme.variables or Scheme().forecast_variables(self._assembly.setting.model)
            if others := tuple(name for name in learned if name not in found.forecasts):
                change = f"rational forecasts of {listing(found.forecasts)}"
                yield [(attrs.evolve(scheme, variables=others), change)]
        if mixing := _fixed_shares():
            cls, option = mixing
            yield (
                (
                    cls(as_scheme("rational"), scheme, **{option: [round(1 - share, 2), share]}),
                    "the largest share found among rational agents",
                )
                for share in (_SHARES if self._exact else _COARSE_STEPS)
            )

    @cached_property
    def _usually_stationary(self) -> np.ndarray:
        setting = self._assembly.setting
        return rationally_stationary(setting)[: len(setting.model.variables)]

    def _is_stable(self, scheme: Scheme) -> bool:
        """It has a variance wherever the rational economy does, and loses no path."""
        try:
            assembly = Assembly(self._assembly.given, scheme)
            if explosive_root(assembly):
                return False
            usual = self._usually_stationary
            if (
                assembly.law is not None
                and not stationary_states(assembly)[: len(usual)][usual].all()
            ):
                return False
            return assembly.exact_law is not None or self._runs_calmly(assembly, usual)
        except (HexpError, np.linalg.LinAlgError):
            return False

    def _runs_calmly(self, assembly: Assembly, stationary: np.ndarray) -> bool:
        sampling, setting, count = self._sampling, assembly.setting, len(stationary)
        engine, periods = Engine(assembly, kinds=[]), sampling.burn_in + sampling.periods
        factor = engine.shocks.factor(setting.model.covariance)

        def mean_squares(history: History) -> np.ndarray | None:
            blocks = history.run(factor, periods, recording=False)
            total = sum(np.square(block.states[:, :count]).sum(axis=0) for block in blocks)
            return None if history.path.diverged else np.zeros(count) + total / periods

        squares = []
        for found in over_paths(engine, sampling, periods, mean_squares):
            if found is None:
                return False
            squares.append(found)
        ratios = np.mean(squares, axis=0) / setting.scale[:count] ** 2
        judged = ratios[stationary & facts(setting).blocks.core[:count]]
        return not len(judged) or bool(np.median(judged) < _WILDEST)


def _everywhere(scheme: Scheme, option: str, value: Callable[[Any], Any]) -> Scheme:
    """The scheme, and all that it holds, with the option set wherever there is one."""
    changes = {f.alias: value(f) for f in attrs.fields(type(scheme)) if f.name == option}
    if isinstance(scheme, Hybrid):
        changes["schemes"] = [_everywhere(member, option, value) for member in scheme.schemes]
    return attrs.evolve(scheme, **changes)


def _fixed_shares() -> tuple[type, str] | None:
    """An installed hybrid whose groups keep their shares, and its option for those."""
    for cls, _ in registry().schemes.values():
        if issubclass(cls, Hybrid) and defines(cls, Scheme.rule):
            for field in attrs.fields(cls):
                if field.metadata.get("shape") == "shares":
                    return cls, field.name
    return None


def _short(text: str) -> str:
    """Names in a list need no quotes."""

    def bare(name: re.Match[str]) -> str:
        return name[0] if keyword.iskeyword(name[1]) else name[1]

    lists = re.sub(r"\[[^][{}]*\]", lambda each: re.sub(r'"([A-Za-z_]\w*)"', bare, each[0]), text)
    return lists.replace("observes=[all]", "observes=all")
