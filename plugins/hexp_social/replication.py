"""Table 1 and the optimal rules of Grimaud, Salle and Vermandel (2024).

Derived values and standard errors come from an independent implementation. A tolerance is three
standard errors of the difference between the two figures compared, plus the paper's rounding.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import hexp
from hexp.plugin import Picture, Result
from hexp_social.scheme import Social
from hexp_social.welfare import AT_REST, WELFARE

PAPER = Social(agents=300, mutation=0.3, news=0.3, memory=0.8)
RULES = {"I": (1.5, 0.125, 1.0), "II": (1.53, 0.5, 0.0), "III": (9.42, 3.25, 0.0)}
_NAMES = ("phi_pi", "phi_y", "omega")
_OVER = {"phi_pi": (1.01, 10.0), "phi_y": (0.0, 10.0), "omega": (0.0, 1.0)}

# The variances of inflation and output, welfare, and the consumption equivalent.
_RATIONAL = {
    "I": (0.2580, 1.637, -135.25, 0.1011),
    "II": (0.0709, 2.3168, -135.04, 0.0373),
    "III": (0.0661, 2.32, -135.05, 0.0388),
}
# The variances of individual inflation, output, consumption and relative prices, and welfare.
_SOCIAL = {
    "I": (0.9311, 2.164, 1.5090, 1.3457, -136.49),
    "II": (0.0989, 4.049, 0.5449, 0.0693, -135.16),
    "III": (0.0913, 3.7192, 0.3747, 0.0628, -135.14),
}
_DERIVED = {
    "I": (1.2806, 2.2211, 2.5601, 2.3081, -137.2237),
    "II": (0.098352, 3.6704, 0.58363, 0.067355, -135.1562),
    "III": (0.091165, 3.4974, 0.38455, 0.061041, -135.1383),
}
# Standard errors of a run of the paper's size.
_RATIONAL_ERRORS = {"I": (0.00238, 0.0193), "II": (0.000499, 0.0312), "III": (0.000464, 0.0321)}
_SOCIAL_ERRORS = {
    "I": (0.00708, 0.0419, 0.00775, 0.00699, 0.00974),
    "II": (0.000528, 0.0714, 0.00118, 0.000164, 0.00152),
    "III": (0.000484, 0.0699, 0.000803, 0.000147, 0.00145),
}
_PAPER_CHAINS, _CHAINS = 50, 400
"""The paper's number of chains, and that of both hexp and the derived values."""
_SEARCH_CHAINS, _ERROR_OF_GAIN = 16, 0.0003
"""On so many common chains, the standard error of the gap in welfare between two nearby rules."""

_VARIANCES = "The shock sizes 0.1 and 0.05 are variances, and not standard deviations."
_UTILITY = "The paper prints no welfare weights. The utility behind them was inferred from Table 1."
_WEIGHT = "The welfare weight on relative prices is fitted to Table 1."
_POOLED = "That this entry includes the dispersion across agents was inferred from Table 1."
_RULE_I = (
    "Under rule I the published cross-sectional variances are about 0.6 of what the paper's "
    "algorithm gives, for an unknown reason."
)
_OUTPUT = (
    "Under rules II and III the paper's algorithm gives a variance of output 9% and 6% below the "
    "published one, which is five and three standard errors."
)
_CONSUMPTION = (
    "Under rules II and III the paper's algorithm gives a variance of consumption 7% and 3% above "
    "the published one, which is more than ten standard errors."
)
_PRICES = (
    "The paper gives no law for relative prices. The sum of two periods' deviations of individual "
    "inflation is a guess, made after seeing the table, and still falls 3% short."
)
_FLAT = (
    "The exact optimum is up to 5% below the published coefficients. Welfare is nearly flat there, "
    "and the paper's moments are simulated, which may be why."
)
_BOUND = (
    "The search ends at its bound of 10, as does an independent grid. Welfare is nearly flat as "
    "phi_pi and phi_y rise together, so neither finds the published interior optimum."
)
# In the order of _SOCIAL.
_FITTED = (_POOLED, "", "", "", _WEIGHT)
_GAPS = {
    "I": (_RULE_I, "", _RULE_I, _RULE_I, _RULE_I),
    "II": ("", _OUTPUT, _CONSUMPTION, _PRICES, ""),
    "III": ("", _OUTPUT, _CONSUMPTION, _PRICES, ""),
}
_ROUNDING = (0.00005, 0.0005, 0.00005, 0.00005, 0.005)


def _model(rule: str) -> hexp.Model:
    return hexp.load("nk").with_parameters(dict(zip(_NAMES, RULES[rule], strict=True)))


def _noise(error: float, *chains: int) -> float:
    """Three standard errors of the difference between runs of these sizes."""
    return 3 * error * math.sqrt(sum(_PAPER_CHAINS / count for count in chains))


def _rational(rule: str) -> Iterator[Result]:
    """hexp's figures are exact, so all noise is the paper's."""
    found = hexp.welfare(_model(rule), "rational", loss=WELFARE.name).table["rational"]
    published, name = _RATIONAL[rule], f"Table 1, {rule}, rational"
    on_pi, on_y = (_noise(error, _PAPER_CHAINS) for error in _RATIONAL_ERRORS[rule])
    computed = found[["pi", "y"]].tolist()
    yield Result(f"{name}: var pi, var y", published[:2], computed, (on_pi, on_y), None, _VARIANCES)
    # The loss is mostly inflation's, and so is as uncertain in proportion.
    share, loss = on_pi / published[0], (AT_REST - published[2])
    yield Result(
        f"{name}: welfare, equivalent",
        published[2:],
        found[["welfare", "consumption_equivalent"]].tolist(),
        (share * loss + _ROUNDING[-1], share * published[3]),
        fitted=_UTILITY,
    )


def _social(rule: str) -> Iterator[Result]:
    model, schemes = _model(rule), {"social": PAPER}
    found = hexp.welfare(model, schemes, loss=WELFARE.name, paths=_CHAINS).table["social"]
    # The paper takes each chain's variance about its own mean.
    within = hexp.compare(model, PAPER, paths=_CHAINS).to_dict()["schemes"][0]["within_variance"]
    about_means = sum(WELFARE.weights[x] * (found[x] - within[x]) for x in ("pi", "y", "i"))
    computed = {
        "var of individual pi": within["pi"] + found["dispersion(pi)"],
        "var y": within["y"],
        "var of consumption": found["dispersion(y)"],
        "var of relative prices": found["dispersion(pi, 2)"],
        "welfare": found["welfare"] + about_means / 100,
    }
    for at, (name, value) in enumerate(computed.items()):
        row = Result(
            f"Table 1, {rule}, social: {name}", _SOCIAL[rule][at], value, fitted=_FITTED[at]
        )
        error = _SOCIAL_ERRORS[rule][at]
        if gap := _GAPS[rule][at]:
            tolerance = _noise(error, _CHAINS, _CHAINS)
            yield row._replace(tolerance=tolerance, derived=_DERIVED[rule][at], unexplained=gap)
        else:
            yield row._replace(tolerance=_noise(error, _PAPER_CHAINS, _CHAINS) + _ROUNDING[at])


def table_1() -> Iterator[Result]:
    for rule in RULES:
        yield from _rational(rule)
        yield from _social(rule)


def results(data: Path | None) -> Iterator[Result | Picture]:
    yield from table_1()
    schemes = {"rational": "rational", "social": PAPER}
    best = hexp.optimize("nk", schemes, over=_OVER, loss=WELFARE.name, paths=_SEARCH_CHAINS)
    rational, social = (list(rule.values()) for rule in best.optimum.values())
    derived = (1.4841, 0.4765, 0.0)
    yield Result(
        "optimal rule, rational", RULES["II"], rational, 0.001, derived, "", _UTILITY, _FLAT
    )
    yield Result("optimal rule, social: omega", 0, social[2], 0.01, fitted=_WEIGHT)
    yield Result("optimal rule, social: phi_pi", 9.42, social[0], 0.01, 10, "", _WEIGHT, _BOUND)
    theirs, ours = (
        hexp.welfare(model, {"social": PAPER}, loss=WELFARE.name, paths=_SEARCH_CHAINS).table[
            "social"
        ]
        for model in (_model("III"), hexp.load("nk").with_parameters(best.optimum["social"]))
    )
    name = "optimal rule, social: welfare gained over rule III"
    yield Result(name, 0, ours["welfare"] - theirs["welfare"], 3 * _ERROR_OF_GAIN, fitted=_WEIGHT)
    yield Picture("The search for the optimal rules", best.plot)
    yield Picture(
        "Figures 6 and 7: a demand shock of one percent",
        lambda: hexp.irf("nk", ["rational", PAPER], shocks=["eps_g"], unit=True).plot(["y", "pi"]),
    )
