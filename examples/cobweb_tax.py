"""A sales tax of 50% comes unannounced in period 500. Rational firms adjust at once."""

import hexp

run = hexp.simulate(
    "cobweb",
    {"rational": "rational", "learning": "least_squares(gain=0.05)"},
    periods=700,
    changes={500: {"tax": 0.5}},
)
print(run.variables["p"].unstack("scheme").loc[[499, 500, 501, 510, 550, 700]].round(2))
run.plot(["p"]).savefig("cobweb_price.png")
run.plot_beliefs().savefig("cobweb_beliefs.png")
print("Wrote cobweb_price.png and cobweb_beliefs.png.")
