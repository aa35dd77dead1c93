"""The results of Hommes, Mavromatis, Özden and Zhu (2020), beginning with its own calibration.

Nothing here is simulated, so no tolerance is above one unit of the last digit that is printed.
"""

from collections.abc import Iterator
from pathlib import Path

import hexp
from hexp.plugin import Picture, Result
from hexp_ble import estimation_results, policy_results

_TABLE_5 = {"sigma_y": 0.74, "sigma_pi": 0.29, "sigma_r": 0.29, "gamma": 0.024, "tau": 2.65}
_TABLE_5 |= {"phi_y": 0.36, "rho_y": 0.42, "rho_pi": 0.31, "rho_r": 0.88}


def results(data: Path | None) -> Iterator[Result | Picture]:
    model = hexp.load("nk-ble")
    (found,) = hexp.stability(model, "ble").equilibria["ble"]
    betas = [found.beliefs[f"{x}: beta"] for x in ("y", "pi")]
    yield Result("the calibrated equilibrium", (0.9, 0.9592), betas, (2e-4, 1e-4))
    yield Result(
        "the eigenvalues of DG there",
        "0.5012 +- 0.7348i",
        sorted(found.eigenvalues["beta"].real.tolist()),
        1e-3,
        (0.3793, 0.6232),
        "Of the published eigenvalues only the sum is right.",
    )

    over = {"rho": (0.6, 0.85, 126)}
    table = hexp.sweep(model, ["ble", "rational"], over=over, measure="moments", jobs=1).table
    variances = table.set_index(["scheme", "rho"])[["variance y", "variance pi"]]
    yield Result(
        "Figure 2: the largest variance ratios",
        (2.5, 3.5),
        (variances.loc["ble"] / variances.loc["rational"]).max().tolist(),
        0.01,
        (2.758, 3.958),
        "The text's approximate peaks are lower than those of the paper's equations.",
    )

    line = hexp.sweep(
        model.with_parameters(_TABLE_5), "ble", over={"phi_pi": (1.1, 1.6, 26)}, jobs=1
    )
    window = line.boundaries["phi_pi"].tolist()
    fitted = "Tables 2 and 5 print this mode differently. Table 5's is used, as it gives a window."
    yield Result("the window of multiple equilibria", (1.26, 1.36), window, 0.01, fitted=fitted)
    yield Picture("Figure 7a: the branches of equilibria", line.plot)
    yield from policy_results.results()
    yield from estimation_results.results(data)
