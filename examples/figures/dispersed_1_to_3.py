"""Figures 1 to 3 of Gobbi and Grazzini (2017): median responses with 10-90 bands."""

import hexp

for case, dispersed in (("homogeneous", 0), ("dispersed", 1)):
    model = hexp.load("nk-dispersed").with_parameters(dispersed=dispersed)
    # As in the paper, beliefs are first learned under a decreasing gain.
    learned = hexp.simulate(model, "least_squares(experience=300)", burn_in=199_999, periods=1)
    responses = hexp.irf(
        model,
        {case: "least_squares(0.002)"},
        shocks=["eps_a", "eps_m", "eps_s"],
        start=learned.snapshot(),
        burn_in=2000,
        periods=20,
        paths=500,
        band=0.8,
    )
    responses.plot(["y", "pi", "n", "a_expected"], median=True).savefig(f"{case}.png")
    print(f"Wrote {case}.png.")
