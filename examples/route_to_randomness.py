"""A cobweb in which rational forecasts are costly: from rest to cycles and chaos."""

import hexp

market = hexp.load("cobweb").with_parameters(alpha=-2.7)
scheme = "switching(rational, naive, costs=[1, 0])"
print(hexp.sweep(market, scheme, over={"intensity": (0, 2, 3)}).boundaries.iloc[0], end="\n\n")
orbits = hexp.sweep(market, scheme, over={"intensity": (0.2, 10, 50)}, measure="orbit")
print(orbits.table.set_index("intensity")["lyapunov"].iloc[::7].round(3))
orbits.plot().savefig("route_to_randomness.png")
print("Wrote route_to_randomness.png.")
