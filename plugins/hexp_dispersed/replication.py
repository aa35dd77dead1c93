"""Tables 3 to 5 and Figures 1 to 3 of Gobbi and Grazzini (2017).

The tolerances of Table 3 are for one simulated run. The paper does not state the window of
Table 5; periods 2,001 to 2,100 reproduce it, and 1 to 100 its column without learning.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import hexp
from hexp.plugin import Picture, Result

_REGRESSORS, _EXPLAINED = ("a", "b", "i"), ("a", "b", "i", "w", "pi")
_CASES = {"homogeneous": 0, "dispersed": 1}
_RUNS = 500

# Each entry is the published figures, and their tolerances.
_TABLE_3 = {
    "homogeneous": (
        ((0.9000, 0.0874, -0.0523, 0.4892, -0.1390), (0.006, 0.015, 0.009, 0.10, 0.025)),
        ((-0.0004, 0.8084, -0.0002, -0.0007, -0.0004), (0.007, 0.01, 0.004, 0.05, 0.013)),
        ((0.0063, 1.5074, 0.4535, -3.4376, -1.0439), (0.055, 0.09, 0.06, 0.8, 0.15)),
    ),
    "dispersed": (
        ((0.3924, 0.0323, -0.0194, -0.2678, -0.0512), (0.015, 0.0015, 0.001, 0.015, 0.002)),
        ((0.1923, 0.8245, -0.0097, 0.3855, -0.0255), (0.05, 0.006, 0.003, 0.15, 0.006)),
        ((-2.4970, 0.9936, 0.7633, -5.9707, -0.2308), (0.2, 0.06, 0.035, 0.65, 0.09)),
    ),
}
_TABLE_4 = {
    "homogeneous": ((0.8943, 0.0002, -0.0115), (0.004, 0.007, 0.03)),
    "dispersed": ((0.4290, 0.0949, -1.6825), (0.01, 0.02, 0.13)),
}
# For the gains 0, 0.002 and 0.005. A tolerance is a share of the figure, plus an amount.
_GAINS = (0.0, 0.002, 0.005)
_TABLE_5 = {
    "homogeneous": {
        "sd of y": ((0.0130, 0.0147, 0.0209), 0.1, 0),
        "sd of pi": ((0.0021, 0.0023, 0.0029), 0, 0.0002),
        "RMSE of pi": ((0.0004, 0.0017, 0.0025), 0, 0.0003),
        "sd of prices": ((0.0047, 0.0053, 0.0066), 0.08, 0),
    },
    "dispersed": {
        "sd of y": ((0.0098, 0.0116, 0.0191), 0.2, 0),
        "sd of pi": ((0.0017, 0.0020, 0.0027), 0, 0.0002),
        "RMSE of pi": ((0.0012, 0.0018, 0.0025), 0, 0.0003),
        "sd of prices": ((0.0063, 0.0071, 0.0081), 0.08, 0),
        "sd of wealth": ((0.0145, 0.0605, 0.1023), 0.12, 0),
    },
}


def _window(model: hexp.Model, gain: float) -> hexp.Simulation:
    scheme, burn_in = (f"least_squares({gain})", 2000) if gain else ("rational", 0)
    return hexp.simulate(model, scheme, paths=_RUNS, periods=100, burn_in=burn_in)


def _statistics(run: hexp.Simulation) -> dict[str, float]:
    data, forecast = run.data, "EXPECTATION(-1)(pi)"
    squares = data[f"error {forecast}"] ** 2
    squares += data[f"group forecast dispersion households/{forecast}"] ** 2
    return {
        "sd of y": data["y"].groupby("path").std().mean(),
        "sd of pi": data["pi"].groupby("path").std().mean(),
        "RMSE of pi": (squares.groupby("path").mean() ** 0.5).mean(),
        "sd of prices": data["dispersion firms/price"].mean(),
        "sd of wealth": data["dispersion households/wealth"].mean(),
    }


def _tables(case: str, model: hexp.Model) -> Iterator[Result]:
    learners = "least_squares(experience=300)"
    beliefs = hexp.simulate(model, learners, burn_in=199_999, periods=1).beliefs.iloc[0]
    for x, (published, tolerance) in zip(_REGRESSORS, _TABLE_3[case], strict=True):
        computed = [beliefs[f"firms/{y}: {x}(-1)"] for y in _EXPLAINED]
        yield Result(f"Table 3, {case}, on {x}", published, computed, tolerance)

    columns = []
    for gain in _GAINS:
        columns.append(_statistics(run := _window(model, gain)))
        if gain == 0.002:
            last = run.beliefs.groupby("path").last()[[f"firms/a: {x}(-1)" for x in _REGRESSORS]]
    means, room = _TABLE_4[case]
    yield Result(f"Table 4, {case}, means", means, last.mean().tolist(), room)
    if case == "dispersed":
        ends = np.quantile(last["firms/a: i(-1)"], [0.1, 0.9]).tolist()
        yield Result("Table 4, dispersed, 10% and 90% on i", (-2.0838, -1.2307), ends, 0.2)
    for name, (row, share, amount) in _TABLE_5[case].items():
        computed, allowed = [column[name] for column in columns], [share * v + amount for v in row]
        yield Result(f"Table 5, {case}, {name}", row, computed, allowed)


def _claim(words: str, holds: bool) -> Result:
    return Result(words, "yes", "yes" if holds else "no")


def results(data: Path | None) -> Iterator[Result | Picture]:
    medians, shocks = {}, {"eps_a": "technology", "eps_m": "monetary", "eps_s": "fiscal"}
    for case, flag in _CASES.items():
        model = hexp.load("nk-dispersed").with_parameters(dispersed=flag)
        yield from _tables(case, model)
        responses = hexp.irf(
            model,
            {case: "least_squares(0.002)"},
            shocks=list(shocks),
            periods=20,
            paths=_RUNS,
            burn_in=2000,
            band=0.8,
        )
        medians[case] = responses.median.loc[case]
        yield Picture(
            f"Figures 1 to 3, {case}: medians and 10-90 bands", partial(responses.plot, median=True)
        )

    # One period after the shock, with homogeneous and with dispersed information.
    same, apart = ({s: m.loc[s].iloc[1] for s in shocks} for m in medians.values())
    for words, holds in {
        "technology raises y, less if dispersed": same["eps_a"].y > apart["eps_a"].y > 0,
        "technology lowers pi": max(same["eps_a"].pi, apart["eps_a"].pi) < 0,
        "technology lowers hours, more if dispersed": apart["eps_a"].n < same["eps_a"].n < 0,
        "expected productivity lags if dispersed": same["eps_a"].a_expected
        > apart["eps_a"].a_expected
        > 0,
        "tight money lowers y, more if dispersed": apart["eps_m"].y < same["eps_m"].y < 0,
        "tight money lowers pi, less if dispersed": same["eps_m"].pi < apart["eps_m"].pi < 0,
        "tight money signals low productivity": apart["eps_m"].a_expected
        < -20 * abs(same["eps_m"].a_expected),
        "a surplus lowers y, more if dispersed": apart["eps_s"].y < same["eps_s"].y < 0,
    }.items():
        yield _claim(words, holds)
