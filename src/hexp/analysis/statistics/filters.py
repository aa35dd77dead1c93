"""Filters that keep the business cycle: their gain for exact moments, and their use on a sample."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Complexes, Floats
from hexp.errors import HexpError, excerpt

FEWEST_PERIODS = 4
_LARGEST = 1e12


class HodrickPrescott(NamedTuple):
    """The cycle is x less the trend t that minimises sum (x - t)^2 + smoothing sum (d^2 t)^2."""

    smoothing: float

    def __str__(self) -> str:
        return f"HP filter {self.smoothing:.10g}"

    @property
    def band(self) -> tuple[float, float]:
        """The frequencies outside which the gain is zero."""
        return 0.0, math.pi

    @property
    def poles(self) -> Complexes:
        """The values of exp(i frequency) at which the gain is infinite."""
        return np.roots([1, -2 + 1j / math.sqrt(self.smoothing), 1]).astype(complex)

    def gain(self, frequencies: Floats) -> Floats:
        penalty = self.smoothing * (2 * np.sin(frequencies / 2)) ** 4
        return penalty / (1 + penalty)

    def cycle(self, series: Floats) -> Floats:
        """Of each row. With D the second difference, it is D'(DD' + I/smoothing)^-1 D x."""
        from scipy.linalg import solveh_banded

        bands = np.outer([1, -4, 6 + 1 / self.smoothing], np.ones(series.shape[1] - 2))
        weights = solveh_banded(bands, np.diff(series, 2).T).T
        return np.diff(np.pad(weights, ((0, 0), (2, 2))), 2)


class BandPass(NamedTuple):
    """The cycle is the part of x that repeats every `shortest` to `longest` periods."""

    shortest: float
    longest: float

    def __str__(self) -> str:
        return f"band-pass filter {self.shortest:g} to {self.longest:g}"

    @property
    def band(self) -> tuple[float, float]:
        return 2 * math.pi / self.longest, 2 * math.pi / self.shortest

    @property
    def poles(self) -> Complexes:
        return np.zeros(0, complex)

    def gain(self, frequencies: Floats) -> Floats:
        low, high = self.band
        return ((low <= frequencies) & (frequencies <= high)).astype(float)

    def cycle(self, series: Floats) -> Floats:
        """Christiano and Fitzgerald's: beyond its ends, each row is taken for a random walk.

        The line through its first and last value is taken out. The walk's forecast is then zero
        on both sides, and the ideal filter applies to the row padded with zeros.
        """
        (low, high), length = self.band, series.shape[1]
        bridge = series - np.linspace(series[:, 0], series[:, -1], length, axis=1)
        distances = np.arange(-length, length) / np.pi
        weights = (high * np.sinc(high * distances) - low * np.sinc(low * distances)) / np.pi
        product = np.fft.rfft(bridge, 2 * length) * np.fft.rfft(weights)
        return np.fft.irfft(product)[:, length:]


Filter = HodrickPrescott | BandPass


def chosen_filter(hp_filter: Any, band_pass: Any) -> Filter | None:
    """As in Dynare, a smoothing of zero means no filter."""

    def within(value: Any, low: float) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool) and low <= value <= _LARGEST  # type: ignore[operator]

    if not (
        hp_filter is None or within(hp_filter, 1e-3) or (within(hp_filter, 0) and not hp_filter)
    ):
        raise HexpError(
            "The HP filter needs a smoothing parameter from 0.001 to 1e12, such as 1600 for "
            f"quarters, not {excerpt(repr(hp_filter))}."
        )
    if band_pass is None:
        return HodrickPrescott(float(hp_filter)) if hp_filter else None
    if hp_filter:
        raise HexpError("Choose either the HP filter or the band-pass filter.")
    ends = tuple(band_pass) if isinstance(band_pass, tuple | list | np.ndarray) else ()
    if len(ends) != 2 or not all(within(end, 2) for end in ends) or ends[0] >= ends[1]:
        raise HexpError(
            "The band-pass filter needs the shortest and the longest cycle to keep, each of at "
            f"least 2 periods, such as 6 and 32 for quarters, not {excerpt(repr(band_pass))}."
        )
    return BandPass(*map(float, ends))
