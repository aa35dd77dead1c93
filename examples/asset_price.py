"""A model written in Python: an asset whose traders switch between fundamentals and trends."""

import hexp
from hexp.schemes import fundamentalist, mix, rational, switching, trend

model = hexp.Model.from_equations(
    ["p = (p(+1) + d)/(1 + r)", "d = 1 + rho*(d(-1) - 1) + e"],
    variables=["p", "d"],
    shocks={"e": 0.05},
    parameters={"r": 0.05, "rho": 0.8},
)
traders = {
    "rational": rational(),
    "fixed shares": mix(fundamentalist(), trend(0.5)),
    "switching": switching(fundamentalist(), trend(0.5), intensity=20, costs=[0.05, 0], memory=0.5),
}
print(hexp.compare(model, traders))
hexp.irf(model, traders).plot(["p"]).savefig("asset_price.png")
print("Wrote asset_price.png.")
