"""Prior densities in Dynare's conventions. Bounds cut a density off and do not rescale it."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from numbers import Real
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import special

from hexp.arrays import Floats
from hexp.discovery.scheme_text import parse_call
from hexp.errors import HexpError, excerpt, listing, suggestion

_INF = math.inf


class Density(NamedTuple):
    """log p = constant + left log(x - low) + right log(high - x) - rate |x - centre|^power."""

    quantile: Callable[[Floats], Floats] | None
    constant: float = 0.0
    low: float = -_INF
    high: float = _INF
    left: float = 0.0
    right: float = 0.0
    rate: float = 0.0
    centre: float = 0.0
    power: float = 1.0

    def log(self, x: float) -> float:
        _, value, low, high, left, right, rate, centre, power = self
        try:
            value += left * math.log(x - low) if left else 0.0
            value += right * math.log(high - x) if right else 0.0
            return value - rate * abs(x - centre) ** power if low <= x <= high else -_INF
        except (ValueError, ArithmeticError):
            return -_INF


def _normal(mean: float, deviation: float, low: float = -_INF, high: float = _INF) -> Density:
    _require(deviation < _INF, "a finite standard deviation")
    constant, rate = -math.log(deviation * math.sqrt(2 * math.pi)), 0.5 / deviation**2
    return Density(
        lambda p: mean + deviation * special.ndtri(p), constant, low, high, 0, 0, rate, mean, 2
    )


def _beta(mean: float, deviation: float, low: float = 0.0, high: float = 1.0) -> Density:
    _require(-_INF < low < mean < high < _INF, f"a mean between {low:g} and {high:g}")
    most = math.sqrt((mean - low) * (high - mean))
    _require(deviation < most, f"a standard deviation below {most:.4g} at this mean")
    width, size = high - low, (most / deviation) ** 2 - 1
    a, b = size * (mean - low) / width, size * (high - mean) / width
    constant = -float(special.betaln(a, b)) - (a + b - 1) * math.log(width)
    return Density(
        lambda p: low + width * special.betaincinv(a, b, p), constant, low, high, a - 1, b - 1
    )


def _generalised_gamma(shape: float, rate: float, power: float, low: float, high: float) -> Density:
    """rate (x - low)^power has the standard gamma distribution of this shape."""
    invert = special.gammaincinv if power > 0 else special.gammainccinv
    constant = math.log(abs(power)) + shape * math.log(rate) - math.lgamma(shape)

    def quantile(p: Floats) -> Floats:
        return low + (invert(shape, p) / rate) ** (1 / power)

    return Density(quantile, constant, low, high, shape * power - 1, 0, rate, low, power)


def _shifted(
    solve: Callable[[float, float], tuple[float, float, float]],
    mean: float,
    deviation: float,
    low: float = 0.0,
    high: float = _INF,
) -> Density:
    """`solve` turns the mean above `low`, and E x^2 / mean^2 - 1, into shape, rate and power."""
    _require(-_INF < low < mean, f"a mean above {low:g}")
    return _generalised_gamma(*solve(mean - low, (deviation / (mean - low)) ** 2), low, high)


def _root(gap: Callable[[float], float]) -> float:
    """The positive root of a falling function."""
    from scipy.optimize import brentq

    return math.exp(brentq(lambda log: gap(math.exp(log)), -60, 30, xtol=1e-15, rtol=1e-15))


def _gamma(mean: float, spread: float) -> tuple[float, float, float]:
    _require(spread < _INF, "a finite standard deviation")
    return 1 / spread, 1 / (mean * spread), 1


def _inverse_gamma_1(mean: float, spread: float) -> tuple[float, float, float]:
    def gap(excess: float) -> float:
        return 2 * math.log(special.poch(excess + 0.5, 0.5)) - math.log(excess * (1 + spread))

    excess = _root(gap) if spread < 1e20 else 0.0
    return 1 + excess, float(mean * special.poch(excess + 0.5, 0.5)) ** 2, -2


def _inverse_gamma_2(mean: float, spread: float) -> tuple[float, float, float]:
    return 2 + 1 / spread, mean * (1 + 1 / spread), -1


def _weibull(mean: float, spread: float) -> tuple[float, float, float]:
    _require(spread < _INF, "a finite standard deviation")
    k = _root(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(spread))
    return 1, (math.gamma(1 + 1 / k) / mean) ** k, k


def _uniform(low: float, high: float) -> Density:
    _require(-_INF < low < high < _INF, "two finite ends, the lower first")
    return Density(lambda p: low + p * (high - low), -math.log(high - low), low, high)


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise HexpError(f"needs {what}")


_SHAPES: dict[str, Callable[..., Density]] = {
    "normal": _normal,
    "beta": _beta,
    "gamma": partial(_shifted, _gamma),
    "inv_gamma": partial(_shifted, _inverse_gamma_1),
    "inv_gamma1": partial(_shifted, _inverse_gamma_1),
    "inv_gamma2": partial(_shifted, _inverse_gamma_2),
    "weibull": partial(_shifted, _weibull),
    "uniform": _uniform,
    "flat": lambda: Density(None),
}


@attrs.frozen(slots=False)
class Prior:
    """`low` and `high` are the ends of the support, which move a beta or gamma distribution.

    `lower` and `upper` are bounds. A flat prior is improper, and gives maximum likelihood.
    """

    shape: str
    mean: float | None = None
    deviation: float | None = None
    low: float | None = None
    high: float | None = None
    start: float | None = None
    lower: float | None = None
    upper: float | None = None

    def __attrs_post_init__(self) -> None:
        try:
            numbers = attrs.astuple(self)[1:]
            _require(all(isinstance(x, Real | None) for x in numbers), "numbers")
            _require(self.bounds[0] < self.bounds[1], "bounds that leave some of its support")
        except HexpError as error:
            raise HexpError(f"this {self.shape} prior {error}.") from None
        except (ValueError, ArithmeticError):
            raise HexpError(f"this {self.shape} prior is too narrow or wide to compute.") from None

    @cached_property
    def density(self) -> Density:
        mean, deviation = self.mean, self.deviation
        ends = {k: v for k, v in (("low", self.low), ("high", self.high)) if v is not None}
        if self.shape == "flat" or (self.shape == "uniform" and mean is deviation is None):
            _require(len(ends) == 2 * (self.shape == "uniform"), "its two ends")
            return _SHAPES[self.shape](**ends)
        if mean is None or deviation is None or not (math.isfinite(mean) and deviation > 0):
            raise HexpError("needs a mean and a standard deviation above 0")
        if self.shape == "uniform":
            _require(not ends, "either its ends, or a mean and a standard deviation")
            return _uniform(mean - math.sqrt(3) * deviation, mean + math.sqrt(3) * deviation)
        return _SHAPES[self.shape](mean, deviation, **ends)

    @property
    def bounds(self) -> tuple[float, float]:
        lower = -_INF if self.lower is None else self.lower
        upper = _INF if self.upper is None else self.upper
        return max(self.density.low, lower), min(self.density.high, upper)

    @property
    def centre(self) -> float | None:
        """The mean, if there is one."""
        if self.shape != "uniform":
            return self.mean
        mean, (lower, upper) = (self.density.low + self.density.high) / 2, self.bounds
        return mean if lower <= mean <= upper else (lower + upper) / 2

    def truncated(self, share: float) -> "Prior":
        """With this much probability cut off each tail, as by Dynare's prior_trunc."""
        ends = self.quantiles([share, 1 - share]) if share else None
        return self if ends is None else attrs.evolve(self, lower=ends[0], upper=ends[1])

    def quantiles(self, levels: Any) -> Floats | None:
        quantile = self.density.quantile
        return quantile and np.clip(quantile(np.asarray(levels)), *self.bounds)

    def __str__(self) -> str:
        numbers = self.density[2:4] if self.shape == "uniform" else (self.mean, self.deviation)
        given = ", ".join(f"{x:.4g}" for x in numbers if x is not None)
        return f"{self.shape}({given})" if given else self.shape


def refuse_dynare_spelling(text: str) -> None:
    """Say how a line of estimated_params, such as "0.7, beta_pdf, 0.5, 0.2", is written here."""
    fields = [field.strip() for field in text[:500].strip(" ;").split(",")]
    shapes = [field.lower().removesuffix("_pdf") for field in fields]
    at = max((at for at, shape in enumerate(shapes) if shape in _SHAPES), default=None)
    if at is None or len(fields) < 2 or "(" in text:
        return
    names = [field for field in fields[:at] if field[:1].isalpha()]
    numbers = [*fields[at + 1 : at + 5], *[""] * 4][:4]
    named = dict(zip(("low", "high"), numbers[2:], strict=True))
    if shapes[at] == "uniform":
        numbers, named = [numbers[2] or "LOW", numbers[3] or "HIGH"], {}
    named |= dict(zip(("start", "lower", "upper"), fields[len(names) : at], strict=False))
    given = [*numbers[:2], *(f"{key}={value}" for key, value in named.items() if value)]
    ours, name = (
        excerpt(f"{shapes[at]}({', '.join(given)})", 200),
        excerpt(" ".join(names) or "NAME"),
    )
    raise HexpError(
        f"'{excerpt(text)}' is Dynare's spelling, which belongs in the file's estimated_params. "
        f'Here, write priors={{"{name}": "{ours}"}} or --prior "{name}={ours}".'
    )


def parse_prior(text: object) -> Prior:
    """Such as "beta(0.5, 0.2, start=0.7)". A uniform prior is given by its ends."""
    if not isinstance(text, str):
        raise HexpError(f'a prior is text such as "beta(0.5, 0.2)", not {excerpt(repr(text))}.')

    refuse_dynare_spelling(text)

    def look_up(name: str) -> Any:
        shape = name.lower().removesuffix("_pdf")
        if shape not in _SHAPES:
            hint = suggestion(shape, _SHAPES) or f" The shapes are: {listing(_SHAPES)}."
            raise HexpError(f"'{excerpt(name)}' is not a prior shape.{hint}")
        return partial(Prior, shape, *([None, None] if shape == "uniform" else []))

    return parse_call(text, look_up)
