"""Tables 3 to 5 and Figures 1 to 3 of Gobbi and Grazzini (2017).

Derived values and standard errors come from an independent implementation. A tolerance is three
standard errors of the difference between the two figures compared, plus the paper's rounding.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

import hexp
from hexp.plugin import Picture, Result

_REGRESSORS, _EXPLAINED = ("a", "b", "i"), ("a", "b", "i", "w", "pi")
_CASES = {"homogeneous": 0, "dispersed": 1}
_RUNS = 500

_ROUNDING = 0.00005

# Each entry is the published figures, and their standard errors: of one run in Table 3, and of the
# mean of 500 runs in the others.
_TABLE_3 = {
    "homogeneous": (
        ((0.9, 0.0874, -0.0523, 0.4892, -0.139), (0.0013, 0.003, 0.0016, 0.021, 0.0045)),
        ((-0.0004, 0.8084, -0.0002, -0.0007, -0.0004), (0.0017, 0.0023, 0.00097, 0.012, 0.0032)),
        ((0.0063, 1.5074, 0.4535, -3.4376, -1.0439), (0.012, 0.022, 0.013, 0.15, 0.034)),
    ),
    "dispersed": (
        ((0.3924, 0.0323, -0.0194, -0.2678, -0.0512), (0.0017, 0.00031, 0.00016, 0.0027, 0.00043)),
        ((0.1923, 0.8245, -0.0097, 0.3855, -0.0255), (0.0098, 0.0012, 0.00059, 0.026, 0.0015)),
        ((-2.497, 0.9936, 0.7633, -5.9707, -0.2308), (0.041, 0.01, 0.0062, 0.13, 0.016)),
    ),
}
_TABLE_4 = {
    "homogeneous": ((0.8943, 0.0002, -0.0115), (0.00071, 0.0012, 0.0054)),
    "dispersed": ((0.429, 0.0949, -1.6825), (0.0016, 0.0032, 0.016)),
}
_GAINS = (0.0, 0.002, 0.005)
_TABLE_5 = {
    "homogeneous": {
        "sd of y": ((0.013, 0.0147, 0.0209), (0.00012, 0.00017, 0.00033)),
        "sd of pi": ((0.0021, 0.0023, 0.0029), (8.4e-06, 1.8e-05, 2.5e-05)),
        "RMSE of pi": ((0.0004, 0.0017, 0.0025), (2.2e-06, 2.2e-05, 2.6e-05)),
        "sd of prices": ((0.0047, 0.0053, 0.0066), (1.8e-05, 3.9e-05, 5.4e-05)),
    },
    "dispersed": {
        "sd of y": ((0.0098, 0.0116, 0.0191), (7.1e-05, 0.00017, 0.00039)),
        "sd of pi": ((0.0017, 0.002, 0.0027), (8.6e-06, 1.5e-05, 2.4e-05)),
        "RMSE of pi": ((0.0012, 0.0018, 0.0025), (4.1e-06, 1.7e-05, 2.4e-05)),
        "sd of prices": ((0.0063, 0.0071, 0.0081), (1.2e-05, 4.3e-05, 7.2e-05)),
        "sd of wealth": ((0.0145, 0.0605, 0.1023), (3.3e-05, 0.00045, 0.00075)),
    },
}
# The standard error of a normal sample's 10% quantile, over that of its mean.
_QUANTILE_ERROR = 1.71
_WINDOW = (
    "The paper does not state the window of Table 5. Periods 2,001 to 2,100, and 1 to 100 without "
    "learning, were chosen because they fit it."
)
# The derived figures, their standard errors, and how they miss the published ones.
_GAPS = {
    "Table 4, dispersed, means": (
        (0.4313, 0.0922, -1.617),
        (0.0016, 0.0032, 0.016),
        "The mean coefficient on i is 4% smaller than in Table 4, or about three standard errors.",
    ),
    "Table 5, dispersed, sd of wealth": (
        (0.01408, 0.05781, 0.09484),
        (0.000033, 0.00045, 0.0014),
        "The dispersion of wealth is 3% to 7% below Table 5, which is more than chance allows.",
    ),
}


def _row(
    quantity: str,
    published: Sequence[float],
    computed: Sequence[float],
    errors: Sequence[float],
    fitted: str = "",
) -> Result:
    """hexp's runs are of the paper's size, so `errors` are the standard errors of both."""
    derived, of_target, gap = _GAPS.get(quantity, (None, errors, ""))
    tolerance = 3 * np.hypot(errors, of_target) + (0 if gap else _ROUNDING)
    return Result(quantity, published, computed, tolerance.tolist(), derived, "", fitted, gap)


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
    for x, (published, of_one_run) in zip(_REGRESSORS, _TABLE_3[case], strict=True):
        computed = [beliefs[f"firms/{y}: {x}(-1)"] for y in _EXPLAINED]
        yield _row(f"Table 3, {case}, on {x}", published, computed, of_one_run)

    columns = []
    for gain in _GAINS:
        columns.append(_statistics(run := _window(model, gain)))
        if gain == 0.002:
            last = run.beliefs.groupby("path").last()[[f"firms/a: {x}(-1)" for x in _REGRESSORS]]
    means, errors = _TABLE_4[case]
    yield _row(f"Table 4, {case}, means", means, last.mean().tolist(), errors)
    if case == "dispersed":
        ends = np.quantile(last["firms/a: i(-1)"], [0.1, 0.9]).tolist()
        of_ends = [_QUANTILE_ERROR * errors[-1]] * 2
        yield _row("Table 4, dispersed, 10% and 90% on i", (-2.0838, -1.2307), ends, of_ends)
    for name, (row, errors) in _TABLE_5[case].items():
        computed = [column[name] for column in columns]
        yield _row(f"Table 5, {case}, {name}", row, computed, errors, _WINDOW)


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
