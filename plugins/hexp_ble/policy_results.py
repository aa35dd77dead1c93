"""Section 4 of Hommes, Mavromatis, Özden and Zhu (2020): optimal Taylor rules."""

from __future__ import annotations

from collections.abc import Iterator

import hexp
from hexp.plugin import Picture, Result

_OVER = {"phi_y": (0.0, 15.0), "phi_pi": (0.0, 15.0)}
_NAMES = ["sigma_y", "sigma_pi", "sigma_r", "gamma", "tau", "phi_pi", "phi_y"]
_NAMES += ["rho_y", "rho_pi", "rho_r"]
# Table 1's rounded mode under ble. Rational rules need the mode to four digits.
_ESTIMATES = {
    "ble": (0.73, 0.29, 0.29, 0.035, 3.02, 1.36, 0.49, 0.43, 0.32, 0.85),
    "rational": (0.157, 0.0391, 0.29, 0.0069, 4.2645, 1.3773, 0.4779, 0.8839, 0.8702, 0.8),
}
_WEIGHTS = ((0.1, 0.05), (0.048, 0.236), (0.1, 0.15), (0.2, 0.05))
# phi_y, phi_pi and the loss, as printed.
_TABLE_3 = {
    ("ble", True): ((3.94, 3.49, 0.24), (1.67, 1.56, 0.34), (2.42, 1.82, 0.32), (6.67, 3.94, 0.28)),
    ("ble", False): ((1.21, 1.67, 0.24), (0.46, 0.91, 0.30), (0.76, 1.06, 0.31)),
    ("rational", True): (
        (2.74, 4.43, 0.40),
        (0.94, 0.75, 0.55),
        (1.25, 1.96, 0.52),
        (2.64, 8.51, 0.41),
    ),
    ("rational", False): ((2.17, 4.91, 0.43), (0.38, 0.49, 0.64), (0.62, 1.62, 0.61)),
}
# The same from an independent implementation, at the same estimates.
_DERIVED = {
    ("ble", True): (
        (3.9428, 3.5795, 0.2409),
        (1.6599, 1.4989, 0.3423),
        (2.3606, 1.7649, 0.3239),
        (6.3896, 3.7452, 0.2827),
    ),
    ("ble", False): ((1.2308, 1.6733, 0.235), (0.4652, 0.9495, 0.3039), (0.723, 1.0296, 0.3061)),
    ("rational", True): (
        (4.3829, 2.7505, 0.403),
        (0.7298, 0.9231, 0.5512),
        (1.9172, 1.2461, 0.5216),
        (8.085, 2.5514, 0.4148),
    ),
    ("rational", False): (
        (4.8837, 2.1819, 0.4331),
        (0.4778, 0.3714, 0.6462),
        (1.5818, 0.613, 0.6103),
    ),
}
_SWAPPED = "Table 3 has the rational phi_y and phi_pi in each other's columns."
_NEAR = (
    "The coefficients are within 5% of Table 3, but not within its last digit. They are sensitive "
    "to digits of the estimates that the paper does not print, which may be why."
)


def _optimum(model: hexp.Model, scheme: str, on_y: float, on_r: float) -> hexp.Optimum:
    return hexp.optimize(model, scheme, over=_OVER, loss={"pi": 1, "y": on_y, "r": on_r})


def results() -> Iterator[Result | Picture]:
    calibrated = hexp.load("nk-ble")
    stated, found = (_optimum(calibrated, "ble", *pair) for pair in ((0.1, 0.05), (1 / 9, 0)))
    yield Result(
        "optimal (phi_y, phi_pi), weights 0.1 and 0.05",
        (0.91, 4.88),
        list(stated.optimum["ble"].values()),
        0.01,
        (0.7058, 4.2227),
        "The published rule is optimal for the weights 1/9 on output and 0 on the interest rate.",
    )
    yield Result(
        "the same, weights 1/9 and 0",
        (0.91, 4.88),
        list(found.optimum["ble"].values()),
        0.01,
        fitted="These weights were found by trial, so as to give the published rule.",
    )
    yield Picture("The loss at the stated weights", stated.plot)

    for (scheme, smoothing), rows in _TABLE_3.items():
        model = calibrated.with_parameters(dict(zip(_NAMES, _ESTIMATES[scheme], strict=True)))
        model = model if smoothing else model.with_parameters(rho_r=0)
        for weights, row, derived in zip(_WEIGHTS, rows, _DERIVED[scheme, smoothing], strict=False):
            best = _optimum(model, scheme, *weights)
            quantity = f"Table 3, {scheme}, {weights}" + (", rho_r = 0" if not smoothing else "")
            computed = [*best.optimum[scheme].values(), best.loss[scheme]]
            erratum = _SWAPPED if scheme == "rational" else ""
            yield Result(quantity, row, computed, 0.001, derived, erratum, unexplained=_NEAR)
