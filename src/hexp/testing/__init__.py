"""A conformance suite for schemes. One line in a test file runs it under pytest:

    test_conformance = hexp.testing.conformance(MyScheme(), MyScheme(gain=0.9))

The checks use MODEL, whose variables y and pi are forecast by every kind of term.
"""

import logging
import pickle
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.discovery.scheme_text import as_scheme
from hexp.kernel.compiled.packing import arrays
from hexp.kernel.compiled.protocol import Beliefs, Forecast, Information, blank_forecast
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.news import Notice
from hexp.kernel.run.path import Path
from hexp.kernel.scheme.delegation import beliefs_for, rule_for
from hexp.kernel.scheme.groups import Groups
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import Term
from hexp.modelling import Model
from hexp.testing.rewritings import advice_on

__all__ = ["CHECKS", "MODEL", "advice", "check", "conformance"]

_DISCOUNT, _HORIZONS = 0.2, range(1, 9)
MODEL = Model.from_equations(
    [
        "y = 0.4*y(+1) + 0.1*y(-1) - 0.1*pi + g",
        f"pi = 0.1*PV({_DISCOUNT}, pi(+1)) + 0.1*EXPECTATION(-1)(pi) + 0.2*y + u + 0.01*("
        + " + ".join(f"pi(+{h})" for h in _HORIZONS)
        + ")",
        "g = 0.7*g(-1) + e",
    ],
    variables=["y", "pi", "g"],
    shocks={"e": 1.0, "u": 0.5},
    name="the conformance model",
)
_SHOCKS = np.random.default_rng(0).normal(size=(25, 2)) * [1.0, 0.5]
_IN_PLACE = "Keep each number that changes in an array of the beliefs, and change that in place."
_SUMS = "Heed each term's `discount`: f at every horizon sums to f / (1 - discount)."


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def _same(first: Any, second: Any) -> bool:
    pairs = zip(arrays(tuple(first)), arrays(tuple(second)), strict=True)
    return all(a.shape == b.shape and np.allclose(a, b, 1e-7, 1e-9, True) for a, b in pairs)


def _engine(scheme: Scheme, compiled: bool = False) -> Engine:
    return Engine(Assembly(MODEL.linearize(), scheme), compiled=compiled)


def _run(path: Path, seed: int = 1, shocks: Floats = _SHOCKS) -> tuple[Floats, Floats]:
    """The declared variables and the forecasts of each period."""
    path.restart(seed)
    blocks = [(block.states.copy(), block.forecasts.copy()) for block in path.advance(shocks)]
    _require(not path.diverged, f"The economy diverges, or is NaN, in period {path.period}.")
    states, forecasts = map(np.vstack, zip(*blocks, strict=True))
    return states[:, : len(MODEL.variables)], forecasts


class _Trained:
    """A scheme's own beliefs after some periods of made-up data, to be asked for forecasts."""

    def __init__(self, scheme: Scheme, extra_forecasts: int = 0) -> None:
        self.setting = Assembly(MODEL.linearize(), scheme).setting
        self.beliefs: Beliefs = beliefs_for(self.setting, scheme)
        self.size = len(self.setting.model.states)
        data, rng = np.random.default_rng(2).normal(size=(13, self.size)), np.random.default_rng(1)
        for period in range(1, len(data)):
            for _ in range(extra_forecasts):
                self.forecast(-data[period], _SHOCKS[0], period=period)
            self.forecast(data[period - 1], _SHOCKS[period], period=period)
            information = self._information(period, data[period - 1], _SHOCKS[period], data[period])
            with np.errstate(all="ignore"):
                returned = self.beliefs.update(information, rng)  # type: ignore[func-returns-value]
            _require(returned is None, f"What `update` returns is dropped. {_IN_PLACE}")
        self.past = data[-1]

    def _information(self, period: int, past: Floats, shocks: Floats, today: Floats) -> Information:
        return Information(period, past, shocks, today, np.zeros(len(self.setting.model.terms)))

    def forecast(
        self, past: Floats, shocks: Floats, today: float = 0.0, period: int = 13
    ) -> Forecast:
        out = blank_forecast(len(self.setting.terms), self.size)
        out.level[:] = np.nan
        information = self._information(period, past, shocks, np.full(self.size, today))
        self.beliefs.forecast(information, out)
        return out


def shapes(scheme: Scheme) -> None:
    """Every term gets a finite forecast, and no step writes outside its arrays or into the data."""
    try:
        trained = _Trained(scheme)
    except (IndexError, ValueError) as error:
        raise AssertionError(f"An array has the wrong shape: {error}") from error
    except AttributeError as error:
        _require("can't set" not in str(error), f"A step assigns to a field. {_IN_PLACE}")
        raise
    past, shocks = trained.past.copy(), _SHOCKS[0].copy()
    out = trained.forecast(past, shocks)
    for term, level, slope in zip(trained.setting.terms, out.level, out.slope, strict=True):
        _require(np.isfinite([level, *slope]).all(), f"{term} is left without a finite forecast.")
    _require(_same((past, shocks), (trained.past, _SHOCKS[0])), "`forecast` changes the data.")
    _run(Path(_engine(scheme)))


def forecast_terms(scheme: Scheme) -> None:
    """A discounted sum is the sum of its forecasts, and last period's forecast knows no news."""
    trained = _Trained(scheme)
    terms = trained.setting.terms
    first, second = (trained.forecast(trained.past, shocks) for shocks in _SHOCKS[:2])
    for at in (at for at, term in enumerate(terms) if term.lagged):
        blind = np.isclose(first.level[at], second.level[at]) and not first.slope[at].any()
        _require(blind, f"{terms[at]} was made a period ago, but reacts to today's data.")
    if (total := Term("pi", 1, discount=_DISCOUNT)) in terms:
        rows = np.column_stack([first.level, first.slope])
        fixed = rule_for(trained.setting.silent(), scheme) is not None
        if fixed and (first.rational.any() or trained.setting.model.true_copies):
            # True forecasts have a value only in the economy that comes about.
            rows = _run(Path(_engine(scheme)))[1].T
        parts = sum(_DISCOUNT ** (h - 1) * rows[terms.index(Term("pi", h))] for h in _HORIZONS)
        adds_up = np.allclose(rows[terms.index(total)], parts, rtol=1e-3, atol=1e-4)
        _require(adds_up, f"{total} is not the discounted sum of the forecasts of pi. {_SUMS}")


def no_look_ahead(scheme: Scheme) -> None:
    """Forecasts use neither today's outcome, except by a slope, nor any later shock."""
    trained = _Trained(scheme)
    outs = [trained.forecast(trained.past, _SHOCKS[0], today) for today in (0.0, 1.0)]
    _require(_same(*outs), "`forecast` reads information.today, which is not known yet.")
    path, other = Path(_engine(scheme)), np.vstack([_SHOCKS[:10], -_SHOCKS[10:]])
    early = [[part[:10] for part in _run(path, shocks=shocks)] for shocks in (_SHOCKS, other)]
    _require(_same(*early), "Outcomes depend on shocks that come later.")


def forecasting_changes_nothing(scheme: Scheme) -> None:
    """Rational partners ask for forecasts several times a period."""
    once, often = (_Trained(scheme, extra) for extra in (0, 2))
    outs = [trained.forecast(trained.past, _SHOCKS[0]) for trained in (once, often)]
    _require(_same(*outs), "`forecast` revises beliefs. Only `update` may.")


def abilities(scheme: Scheme) -> None:
    """A scheme that is declared linear is so, and a fixed rule is the one that agents follow."""
    trained = _Trained(scheme)
    points = [(trained.past, _SHOCKS[0]), (-2 * trained.past[::-1], _SHOCKS[1])]
    ends = [trained.forecast(*point) for point in points]
    middle = trained.forecast(*((a + b) / 2 for a, b in zip(*points, strict=True)))
    linear = _same(middle, ((a + b) / 2 for a, b in zip(*ends, strict=True)))
    _require(linear or not scheme.is_linear(), "The scheme is declared linear, but is not.")
    if (rule := rule_for(trained.setting, scheme)) is not None:
        trained.beliefs = rule
        _require(_same(trained.forecast(*points[0]), ends[0]), "`rule` and `start` disagree.")
        notice = Notice(2, [np.zeros((3, len(MODEL.shocks)))])
        told = Engine(Assembly(MODEL.linearize(), scheme), notice=notice, compiled=False)
        same = _same(_run(Path(told)), _run(Path(_engine(scheme))))
        _require(same, "`hears` and `rule` disagree, when the news is that nothing will happen.")


def reproducibility(scheme: Scheme) -> None:
    """A path depends on its own random numbers, and on no other path or global state."""
    path = Path(_engine(scheme))
    first = _run(path)
    _run(path, seed=2, shocks=-_SHOCKS)
    again = (_run(path), _run(Path(_engine(scheme))))
    fault = "The same seed gives another path. Draw from `rng`, and keep all state in the beliefs."
    _require(all(_same(first, run) for run in again), fault)


def compiled_equals_uncompiled(scheme: Scheme) -> None:
    engine = _engine(scheme, compiled=True)
    _require(not engine.loop.obstacle, f"numba cannot compile the steps: {engine.loop.obstacle}")
    same = _same(_run(Path(engine)), _run(Path(_engine(scheme))))
    _require(same, "The compiled steps give another path than the uncompiled ones.")


def pickling(scheme: Scheme) -> None:
    """Options survive a trip to another process, and can be replaced."""
    try:
        copies = (pickle.loads(pickle.dumps(scheme)), attrs.evolve(scheme))
    except Exception as error:  # What cannot be pickled is reported in many ways.
        raise AssertionError(f"The scheme cannot be pickled or copied: {error}") from error
    _require(all(copy == scheme for copy in copies), "A copy differs from the scheme.")


@attrs.frozen
class _Silent(Scheme):
    def rule(self, setting: Setting) -> LinearRule:
        return setting.zero_rule()


@attrs.frozen(init=False)
class _AllInTheLast(Hybrid):
    linear = True

    def rule(self, setting: Setting) -> LinearRule | None:
        return self.weighted_rule(setting, np.outer([0, 1], np.ones(len(setting.terms))))

    def start(self, setting: Setting) -> Groups:
        return self.groups(setting, np.outer([0, 1], np.ones(len(setting.terms))))


def inside_a_hybrid(scheme: Scheme) -> None:
    """As the whole of a hybrid it gives its own path, and it can be left a single variable."""
    hybrid = _AllInTheLast(_Silent(), scheme)
    same = _same(_run(Path(_engine(hybrid))), _run(Path(_engine(scheme))))
    _require(same, "Inside a hybrid the scheme gives another path.")
    assembly = Assembly(MODEL.linearize(), scheme)
    rows = np.flatnonzero([term.variable == "pi" for term in assembly.setting.terms])[::-1]
    narrow, size = assembly.setting.for_group("group", rows), len(assembly.setting.model.states)
    out = blank_forecast(len(rows), size)
    try:
        information = Information(1, np.ones(size), _SHOCKS[0], np.zeros(size), np.zeros(0))
        beliefs_for(narrow, scheme).forecast(information, out)
    except (IndexError, ValueError) as error:
        fault = f"The scheme fails on a part of the terms. Use setting.terms: {error}"
        raise AssertionError(fault) from error


CHECKS: tuple[Callable[[Scheme], None], ...] = (
    shapes,
    forecast_terms,
    no_look_ahead,
    forecasting_changes_nothing,
    abilities,
    reproducibility,
    compiled_equals_uncompiled,
    pickling,
    inside_a_hybrid,
)


def advice(scheme: Any) -> list[str]:
    """How the scheme's numbers depend on the way in which a model is written. They should not.

    One model is rewritten in another order, in other units, and with variables that are only
    reported. A scheme that heeds these still conforms, so this gives advice and raises nothing.

    Args:
        scheme: A scheme, its class or its text.
    """
    return advice_on(as_scheme(scheme))


def _checks(compiled: bool) -> list[Callable[[Scheme], None]]:
    return [step for step in CHECKS if compiled or step is not compiled_equals_uncompiled]


def check(scheme: Any, compiled: bool = True) -> None:
    """Raise AssertionError at the first fault. A scheme may do without being `compiled`.

    Args:
        scheme: A scheme, its class or its text.
    """
    for step in _checks(compiled):
        step(as_scheme(scheme))
    for text in advice(scheme):
        logging.getLogger("hexp").warning("Advice on %s: %s", as_scheme(scheme), text)


def conformance(*schemes: Any, compiled: bool = True) -> Callable[..., None]:
    """A pytest test with a case for each scheme and check. One with `advice` is skipped.

    Args:
        schemes: The schemes to check, each with options of its own.
        compiled: False excuses a scheme that numba cannot compile.
    """
    import pytest

    def rewritings(scheme: Scheme) -> None:
        if found := advice(scheme):
            pytest.skip(f"Advice: {' '.join(found)}")

    @pytest.mark.parametrize(
        "step", [*_checks(compiled), rewritings], ids=lambda step: step.__name__
    )
    @pytest.mark.parametrize("scheme", list(map(as_scheme, schemes)), ids=str)
    def test(scheme: Scheme, step: Callable[[Scheme], None]) -> None:
        step(scheme)

    return test
