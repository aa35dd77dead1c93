"""Does a stronger response to inflation still calm inflation if people are not rational?"""

import pandas as pd

import hexp
from hexp.schemes import ble, least_squares, naive, rational, social

model = hexp.load("nk")
schemes = [rational(), naive(), ble(), least_squares(gain=0.02), social(news=0.3)]
volatility = {
    f"phi_pi = {phi_pi}": hexp.compare(model.with_parameters(phi_pi=phi_pi), schemes, seed=1)
    .moments["std"]
    .loc["pi"]
    for phi_pi in (1.5, 2.0, 3.0)
}
print("The standard deviation of inflation")
print(pd.DataFrame(volatility).round(3))
