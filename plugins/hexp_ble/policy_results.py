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
# phi_y, phi_pi and the loss. The paper's rational columns have the first two the other way round.
_TABLE_3 = {
    ("ble", True): ((3.94, 3.49, 0.24), (1.67, 1.56, 0.34), (2.42, 1.82, 0.32), (6.67, 3.94, 0.28)),
    ("ble", False): ((1.21, 1.67, 0.24), (0.46, 0.91, 0.30), (0.76, 1.06, 0.31)),
    ("rational", True): (
        (4.43, 2.74, 0.40),
        (0.75, 0.94, 0.55),
        (1.96, 1.25, 0.52),
        (8.51, 2.64, 0.41),
    ),
    ("rational", False): ((4.91, 2.17, 0.43), (0.49, 0.38, 0.64), (1.62, 0.62, 0.61)),
}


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
        "the same, weights 1/9 and 0", (0.91, 4.88), list(found.optimum["ble"].values()), 0.01
    )
    yield Picture("The loss at the stated weights", stated.plot)

    swapped = "Table 3 has the rational phi_y and phi_pi in each other's columns."
    for (scheme, smoothing), rows in _TABLE_3.items():
        model = calibrated.with_parameters(dict(zip(_NAMES, _ESTIMATES[scheme], strict=True)))
        model = model if smoothing else model.with_parameters(rho_r=0)
        for weights, row in zip(_WEIGHTS, rows, strict=False):
            best = _optimum(model, scheme, *weights)
            quantity = f"Table 3, {scheme}, {weights}" + (", rho_r = 0" if not smoothing else "")
            computed = [*best.optimum[scheme].values(), best.loss[scheme]]
            tolerance = (0.06 * row[0], 0.06 * row[1], 0.01)
            if scheme == "ble":
                yield Result(quantity, row, computed, tolerance)
            else:
                yield Result(quantity, (row[1], row[0], row[2]), computed, tolerance, row, swapped)
