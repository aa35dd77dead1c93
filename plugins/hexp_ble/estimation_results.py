"""The estimates of Hommes, Mavromatis, Özden and Zhu (2020), on their data.

The file has a date column and y_hp, y_cbo_lead, pi and r, from 1961Q1 or before to 2016Q3. Each
sample starts and ends a quarter before its label in the paper.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import hexp
from hexp.plugin import Picture, Result

COLUMNS = ("y_hp", "y_cbo_lead", "pi", "r")

_FULL = "1965Q4:2016Q3"
_MODES = {
    "rational": (0.16, 0.04, 0.29, -0.15, 0.7, 0.98, 0.007, 4.27, 1.38, 0.48, 0.87, 0.88, 0.8),
    "ble": (0.73, 0.29, 0.29, -0.12, 0.79, 1.1, 0.035, 3.02, 1.36, 0.49, 0.43, 0.32, 0.85),
    "sac": (0.75, 0.3, 0.29, -0.21, 0.41, 0.65, 0.048, 2.86, 1.32, 0.48, 0.57, 0.25, 0.85),
}
_GROUPS = {
    "shock sizes": (0, 3),
    "means": (3, 6),
    "slopes and rule": (6, 10),
    "persistence": (10, 13),
}
# One unit of the last digit that Table 1 prints.
_LAST_DIGITS = (0.01,) * 6 + (0.001,) + (0.01,) * 6
# Where an independent implementation misses Table 1 by more than that, its mode.
_DERIVED = {
    ("rational", "shock sizes"): (0.1579, 0.0393, 0.3001),
    ("rational", "persistence"): (0.8811, 0.8691, 0.794),
    ("ble", "means"): (-0.1054, 0.7889, 1.1023),
    ("ble", "slopes and rule"): (0.0367, 3.0293, 1.3569, 0.4844),
    ("sac", "means"): (-0.2004, 0.4852, 0.7376),
    ("sac", "slopes and rule"): (0.0465, 2.8718, 1.3314, 0.4784),
}
_NEAR = "The mode is within 0.015 of Table 1, but not within its last digit."
_MEANS = (
    "Under sac the means of inflation and the interest rate are up to 0.09 above Table 1. The "
    "paper leaves open just how learning starts."
)
_DATES = (
    "The samples are moved back a quarter from their labels, and the CBO gap is led by one. Both "
    "readings were found by matching Tables 4 and 6."
)
# The Laplace values under ble and rational, and one unit of their last digits.
_SUBSAMPLES = {
    ("Table 4", "y_hp"): {
        "1965Q4:1979Q1": ((-118.63, -122.47), (0.01, 0.01)),
        "1965Q4:2008Q3": ((-313.16, -322.10), (0.01, 0.01)),
        "1983Q4:2008Q3": ((-34.32, -39.93), (0.01, 0.01)),
    },
    ("Table 6", "y_cbo_lead"): {
        "1965Q4:1979Q1": ((-126.07, -127.6), (0.01, 0.1)),
        "1965Q4:2008Q3": ((-321.9, -344.4), (0.1, 0.1)),
        "1983Q4:2008Q3": ((-36.7, -46.9), (0.1, 0.1)),
    },
}
_WINDOW = "No window of the data that was tried gives the published full-sample values."
_WHOLE_SAMPLE = {
    ("Table 1", "y_hp"): ((-348, -337, -341), (-349.57, -339.43, -339.45)),
    ("Table 2", "y_cbo_lead"): ((-366.88, -342.9, -341), (-371.98, -347.36, -338.76)),
}


def results(data: Path | None) -> Iterator[Result | Picture]:
    @cache
    def estimated(scheme: str, gap: str, sample: str) -> hexp.Estimation:
        # Sample autocorrelations are given five years in which to settle.
        early: dict[str, Any] = {"sample": "1961Q1:2016Q3", "presample": 20}
        span = early if scheme == "sac" else {"sample": sample}
        return hexp.estimate("nk-estimation", data, scheme, observe={"y": gap}, draws=0, **span)

    def entry(scheme: str, gap: str = "y_hp", sample: str = _FULL) -> dict[str, Any]:
        return estimated(scheme, gap, sample).to_dict()["schemes"][0]

    for scheme, published in _MODES.items():
        for group, (first, stop) in _GROUPS.items():
            mode = [*entry(scheme)["mode"].values()][first:stop] if data else None
            name = f"Table 1, {scheme}: {group}"
            if (derived := _DERIVED.get((scheme, group))) is None:
                yield Result(name, published[first:stop], mode, _LAST_DIGITS[first:stop])
            else:
                why = _MEANS if (scheme, group) == ("sac", "means") else _NEAR
                yield Result(name, published[first:stop], mode, 0.001, derived, unexplained=why)
    for (table, gap), (values, derived) in _WHOLE_SAMPLE.items():
        laplace = [entry(scheme, gap)["laplace"] for scheme in _MODES] if data else None
        yield Result(
            f"{table}: Laplace, rational, ble, sac",
            values,
            laplace,
            0.01,
            derived,
            unexplained=_WINDOW,
        )
    for (table, gap), samples in _SUBSAMPLES.items():
        for sample, (pair, tolerance) in samples.items():
            laplace = (
                [entry(x, gap, sample)["laplace"] for x in ("ble", "rational")] if data else None
            )
            yield Result(
                f"{table}, {sample}: ble, rational", pair, laplace, tolerance, fitted=_DATES
            )

    betas = {x: [*entry(x)["beliefs"]["beta"].values()] if data else None for x in ("ble", "sac")}
    erratum = "The published beta is the equilibrium at the rounded mode, to which it is sensitive."
    yield Result(
        "beta from Algorithm II", (0.88, 0.89), betas["ble"], 0.003, (0.8665, 0.7903), erratum
    )
    yield Result("the last beta under sac", (0.86, 0.89), betas["sac"], 0.01)
    count = len(entry("ble", "y_cbo_lead")["equilibria"]) if data else None
    why = (
        "The mode found for the CBO gap has three equilibria. Table 2's rounded mode, which is "
        "near it, has one."
    )
    yield Result("equilibria at the mode of Table 2", 1, count, 0, 3, unexplained=why)
    if data:
        yield Picture(
            "Table 1: priors and posteriors under ble", estimated("ble", "y_hp", _FULL).plot
        )
