"""The Smets-Wouters estimates of Hommes, Mavromatis, Özden and Zhu (2023).

The figures are those stored in the authors' replication package. Each of our searches starts at
their mode, under the scheme that comes nearest to theirs. A derived Laplace value is that of an
independent filter, prior and Hessian at our mode, where they too find a slope of zero.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import hexp
from hexp.plugin import Result

COLUMNS = ("dy", "dc", "dinve", "dw", "cpi_quarterly", "robs", "labobs")

BETAS = {
    "rk": 0.998051,
    "q": 0.602405,
    "c": 0.994333,
    "inve": 0.994412,
    "lab": 0.975756,
    "pinf": 0.754897,
    "w": 0.982663,
}
_VARIANCES = dict(zip(BETAS, (56.72, 18.85, 41.95, 424.1, 9.368, 0.6211, 12.87), strict=True))
# Under ble, sac, AR(2), VAR(1) and minimal-state beliefs. Only the first is needed exactly.
MODES = {
    "phi": (1.4542654, 1.31, 1.6, 3.16, 4.12),
    "sigma_c": (0.4507276, 0.445, 0.481, 0.971, 1.67),
    "lambda": (0.79424349, 0.765, 0.79, 0.781, 0.661),
    "xi_w": (0.70158691, 0.713, 0.681, 0.723, 0.672),
    "sigma_l": (1.9435238, 1.89, 1.95, 1.73, 1.7),
    "xi_p": (0.66914063, 0.5, 0.5, 0.562, 0.669),
    "iota_w": (0.12082239, 0.137, 0.137, 0.154, 0.355),
    "iota_p": (0.47988281, 0.304, 0.296, 0.476, 0.304),
    "psi": (0.45397971, 0.484, 0.487, 0.496, 0.263),
    "phi_p": (1.3439385, 1.4, 1.43, 1.57, 1.58),
    "r_pi": (1.4790143, 1.49, 1.47, 1.46, 1.43),
    "rho": (0.90235961, 0.902, 0.902, 0.905, 0.912),
    "r_y": (0.12024627, 0.132, 0.128, 0.128, 0.128),
    "r_dy": (0.13760024, 0.133, 0.13, 0.116, 0.125),
    "pi_bar": (0.74324666, 0.686, 0.68, 0.791, 0.759),
    "l_bar": (-0.63309263, -0.54, -0.9, -0.109, -0.635),
    "gamma_bar": (0.40066029, 0.407, 0.397, 0.42, 0.419),
    "alpha": (0.13110365, 0.135, 0.139, 0.162, 0.183),
    "rho_a": (0.9279792, 0.93, 0.916, 0.942, 0.914),
    "rho_b": (0.32184403, 0.472, 0.454, 0.129, 0.192),
    "rho_g": (0.99430424, 0.976, 0.983, 0.984, 0.975),
    "rho_i": (0.41807831, 0.464, 0.429, 0.457, 0.571),
    "rho_r": (0.074652089, 0.0743, 0.0755, 0.0756, 0.0749),
    "rho_p": (0.07060791, 0.0544, 0.0496, 0.0791, 0.541),
    "rho_w": (0.32408227, 0.288, 0.222, 0.129, 0.87),
    "rho_ga": (0.54587626, 0.529, 0.523, 0.549, 0.549),
    "eta_a": (0.49049536, 0.481, 0.471, 0.458, 0.456),
    "eta_b": (3.4825626, 2.97, 3.55, 4.84, 2.25),
    "eta_g": (0.49231695, 0.492, 0.493, 0.505, 0.503),
    "eta_i": (1.4621907, 1.48, 1.46, 1.64, 1.76),
    "eta_r": (0.20970677, 0.21, 0.21, 0.209, 0.213),
    "eta_p": (0.5168514, 0.514, 0.522, 0.531, 0.21),
    "eta_w": (0.57767343, 0.586, 0.58, 0.569, 0.106),
}
_STATES = "c(-1), inve(-1), y(-1), pinf(-1), w(-1), r(-1), kp(-1)"
_SHOCKS = "eps_a, eps_b, eps_g, eps_r, eps_p, eps_w"
_PLAIN = "ridge=1e-9, projection=False"
_GAIN = {"gain": "gamma(0.035, 0.015)"}


class _Estimate(NamedTuple):
    name: str
    scheme: str
    priors: dict[str, str]
    published: float
    derived: float
    gap: str


_HIGHER = (
    "The authors' mode is not the highest point. Ours is 1.0 higher, at the end of the branch of "
    "equilibria, and the curvature is taken elsewhere."
)
_BOUNDED = (
    "The authors' mode lies on a bound of xi_p at 0.5, which ours does not have, and their "
    "learners start a little differently. We have not shown that this explains the gap."
)
_FIXED = (
    "The authors keep the first beliefs of one rational estimate, whereas ours follow the "
    "parameters. We have not shown that this explains the gap."
)
_SAC = f"sac(0.0067, initial={BETAS}, variance={_VARIANCES})"
_AR2 = f"autoregression(2, 0.0081, initial={BETAS}, projection=False)"
_VAR = f"least_squares(0.019, [{_STATES}], {_PLAIN})"
_MINIMAL = f"least_squares(0.0078, [{_STATES}, {_SHOCKS}], {_PLAIN})"
ESTIMATES = (
    _Estimate("ble", "ble", {"xi_p": "beta(0.75, 0.05)"}, -1129.4, -1120.05, _HIGHER),
    _Estimate("sac", _SAC, _GAIN, -1121.2, -1113.71, _BOUNDED),
    _Estimate("AR(2)", _AR2, _GAIN, -1118.3, -1116.48, _BOUNDED),
    _Estimate("VAR(1)", _VAR, _GAIN, -1127.3, -1114.89, _FIXED),
    _Estimate("minimal state", _MINIMAL, _GAIN, -1133.1, -1134.27, _FIXED),
)


def published_model(column: int = 0) -> hexp.Model:
    return hexp.load("sw").with_parameters({name: row[column] for name, row in MODES.items()})


def results(data: Path | None) -> Iterator[Result]:
    equilibria = hexp.stability(published_model(), "ble").equilibria["ble"]
    stable = [found.beliefs for found in equilibria if found.e_stable]
    betas = [beliefs[f"{x}: beta"] for beliefs in stable for x in BETAS]
    yield Result(f"beta at the ble mode: {', '.join(BETAS)}", [*BETAS.values()], betas, 1e-4)

    def figure(key: str, column: int, **how: Any) -> float | None:
        if data is None:
            return None
        own = ESTIMATES[column]
        found = hexp.estimate(
            published_model(column), data, own.scheme, priors=own.priors, beliefs="solved", **how
        )
        return float(found.to_dict()["schemes"][0][key])

    # The authors put the wide first variance on the quarter before, which is worth 0.013.
    likelihood = figure("log_likelihood", 0, evaluate=True)
    yield Result("log-likelihood at the ble mode", -1009.545, likelihood, 0.05)
    for column, (name, _, _, published, derived, gap) in enumerate(ESTIMATES):
        laplace = figure("laplace", column, draws=0)
        yield Result(f"Laplace, {name}", published, laplace, 0.1, derived, unexplained=gap)
