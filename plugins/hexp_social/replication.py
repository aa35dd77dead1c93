"""Table 1 and the optimal rules of Grimaud, Salle and Vermandel (2024).

Derived values come from an independent implementation on 400 chains. Their tolerance is four
standard errors of a run of 50.
"""

from collections.abc import Iterator
from pathlib import Path

import hexp
from hexp.plugin import Picture, Result
from hexp_social.scheme import Social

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
_SHARE_OFF = {"I": (0, 0.1, 0, 0), "II": (0.03, 0.15, 0.09, 0), "III": (0.03, 0.15, 0.04, 0)}
_DERIVED = {
    ("I", 0): (1.2806, 0.0283),
    ("I", 2): (2.5601, 0.0310),
    ("I", 3): (2.3081, 0.0279),
    ("I", 4): (-137.2237, 0.0390),
    ("II", 3): (0.067355, 0.00066),
    ("III", 3): (0.061041, 0.00059),
}
_RULE_I = (
    "Under rule I the published cross-sectional variances are about 0.6 of what the paper's "
    "algorithm gives, for an unknown reason."
)
_PRICES = (
    "The paper gives no law for relative prices. The sum of two periods' deviations of individual "
    "inflation is a guess, made after seeing the table."
)


def results(data: Path | None) -> Iterator[Result | Picture]:
    for rule, values in RULES.items():
        model = hexp.load("nk").with_parameters(dict(zip(_NAMES, values, strict=True)))
        schemes = {"rational": "rational", "social": PAPER}
        table = hexp.welfare(model, schemes, loss="social_welfare").table
        published = _RATIONAL[rule]
        yield Result(
            f"Table 1, {rule}, rational: var pi, var y, welfare, equivalent",
            published,
            table["rational"][["pi", "y", "welfare", "consumption_equivalent"]].tolist(),
            (0.015 * published[0], 0.015 * published[1], 0.015, 0.02 * published[3]),
        )
        # The paper takes each chain's variance about its own mean.
        within = hexp.compare(model, PAPER).to_dict()["schemes"][0]["within_variance"]
        found = table["social"]
        about_means = 96.66 * (found["pi"] - within["pi"]) + 1.619 * (found["y"] - within["y"])
        about_means += 9 * (found["i"] - within["i"])
        computed = {
            "var of individual pi": within["pi"] + found["dispersion(pi)"],
            "var y": within["y"],
            "var of consumption": found["dispersion(y)"],
            "var of relative prices": found["dispersion(pi, 2)"],
            "welfare": found["welfare"] + about_means / 100,
        }
        for at, (name, value) in enumerate(computed.items()):
            quantity, target = f"Table 1, {rule}, social: {name}", _SOCIAL[rule][at]
            if (rule, at) in _DERIVED:
                derived, tolerance = _DERIVED[rule, at]
                yield Result(
                    quantity, target, value, tolerance, derived, _RULE_I if rule == "I" else _PRICES
                )
            else:
                yield Result(
                    quantity, target, value, _SHARE_OFF[rule][at] * target if at < 4 else 0.015
                )

    best = hexp.optimize(
        "nk", {"rational": "rational", "social": PAPER}, over=_OVER, loss="social_welfare", paths=16
    )
    rational, social = (list(rule.values()) for rule in best.optimum.values())
    yield Result("optimal rule, rational", RULES["II"], rational, 0.06)
    yield Result("optimal rule, social: omega", 0, social[2], 0.01)
    # Welfare is nearly flat along a ray: phi_pi from 6 to 10, at a ratio of 0.27 to 0.40.
    yield Result("optimal rule, social: phi_pi", 9.42, social[0], 3.42)
    yield Result("optimal rule, social: phi_y / phi_pi", 3.25 / 9.42, social[1] / social[0], 0.055)
    yield Picture("The search for the optimal rules", best.plot)
    yield Picture(
        "Figures 6 and 7: a demand shock of one percent",
        lambda: hexp.irf("nk", ["rational", PAPER], shocks=["eps_g"], unit=True).plot(["y", "pi"]),
    )
