"""The welfare of equation (39) in Grimaud, Salle and Vermandel (2024), at their calibration.

The paper does not print its weights. Three follow from the marginal utility of
(C - 0.75 H^2 / 2)^-1.5 / -1.5 at C = H = 1, a form that was inferred from their Table 1. That on
relative prices is fitted to the same table.
"""

from hexp.plugin import Loss

_BETA, _CURVATURE, _ADJUSTMENT_COST = 0.99, 2.5, 59.7015
_NET_CONSUMPTION = 1 - 0.75 / 2
_MARGINAL_UTILITY = _NET_CONSUMPTION**-_CURVATURE
AT_REST = _NET_CONSUMPTION ** (1 - _CURVATURE) / (1 - _CURVATURE) / (1 - _BETA)


def _summary(loss: float) -> dict[str, float]:
    welfare = AT_REST - loss / 100
    ratio = (welfare / AT_REST) ** (1 / (1 - _CURVATURE))
    return {"welfare": welfare, "consumption_equivalent": 100 * _NET_CONSUMPTION * (1 - ratio)}


WELFARE = Loss(
    "social_welfare",
    {
        "pi": _MARGINAL_UTILITY * _ADJUSTMENT_COST / 2,
        "y": _MARGINAL_UTILITY / 2,
        "i": 9.0,
        "dispersion(pi)": _MARGINAL_UTILITY * _ADJUSTMENT_COST / 2,
        "dispersion(y)": _MARGINAL_UTILITY * 2,
        "dispersion(pi, 2)": 34.0,
    },
    _summary,
    (
        "The weights are for the calibration of nk, and that on dispersion(pi, 2) is fitted. The "
        "consumption equivalent is in percent.",
    ),
)
