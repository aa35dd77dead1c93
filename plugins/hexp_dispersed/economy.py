"""One period among households and firms, in the order of Gobbi and Grazzini (2017), section 5.1.

S(x) is an agent's own forecast of the discounted sum of x, from today on.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Agents,
    Aggregate,
    Floats,
    Forecast,
    Information,
    Market,
    Population,
    Term,
    clear,
    fill_uniform,
    make_normal,
    remembers,
    total,
)

# In the order in which `Dispersed.populations` lists them.
_C, _PI, _A_MEAN, _A_EXPECTED = range(4)
"""The places of the decisions."""
_WAGES, _PRODUCTIVITIES, _INFLATIONS, _PRODUCTIVITY_TODAY = range(4)
"""The rows of the firms' forecasts."""


@remembers("wealth")
class Households(NamedTuple):
    forecasts: Floats
    signals: Floats
    wealth: Floats
    consumption: Floats
    beta: float
    sigma: float
    s_b: float


@remembers("prices")
class Firms(NamedTuple):
    """`prices` are in logarithms, relative to the price level."""

    forecasts: Floats
    luck: Floats
    prices: Floats
    calvo: Floats
    discount: float
    theta: float
    sigma_firm: float


class Places(NamedTuple):
    eps_a: int
    xi: int
    a: int
    b: int
    i: int
    pi: int
    y: int
    tau: int


@remembers("households", "firms", "aggregate")
class DispersedEconomy(NamedTuple):
    households: Households
    firms: Firms
    aggregate: Aggregate
    at: Places
    rho_a: float
    budget_gap: Floats

    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        households, firms, at, decided = (
            self.households,
            self.firms,
            self.at,
            self.aggregate.decided,
        )
        decided[_PI] = set_prices(firms, rng)
        decided[_C] = consume(households, information.shocks[at.xi])
        for draws in (firms.luck, households.signals):
            fill_uniform(rng, draws)
            make_normal(rng, draws)
        productivity = self.rho_a * information.past[at.a] + information.shocks[at.eps_a]
        decided[_A_MEAN] = productivity + firms.sigma_firm * total(firms.luck) / len(firms.luck)
        decided[_A_EXPECTED] = total(firms.forecasts[_PRODUCTIVITY_TODAY]) / len(firms.luck)
        clear(self.aggregate, information, out, forecasts, rng)
        self.budget_gap[0] = save(households, information.today, at)


def set_prices(firms: Firms, rng: np.random.Generator) -> float:
    """Equation (6): p* - p(-1) = (1 - beta theta) S(w - a) + S(pi). Returns inflation."""
    prices, calvo, d = firms.prices, firms.calvo, firms.discount
    forecasts = firms.forecasts
    wage, productivity = forecasts[_WAGES], forecasts[_PRODUCTIVITIES]
    inflation = forecasts[_INFLATIONS]
    fill_uniform(rng, calvo)
    for j in range(len(prices)):
        best = (1 - d) * (wage[j] - productivity[j]) + inflation[j]
        prices[j] = best if calvo[j] >= firms.theta else prices[j]
    mean = total(prices) / len(prices)
    for j in range(len(prices)):
        prices[j] -= mean
    return mean


def consume(households: Households, xi: float) -> float:
    """Equation (1). Returns mean consumption."""
    beta, forecasts, consumption = households.beta, households.forecasts, households.consumption
    output, taxes, rates, inflation = forecasts[0], forecasts[1], forecasts[2], forecasts[3]
    inflation_today, wealth = forecasts[4], households.wealth
    for h in range(len(consumption)):
        real = beta * rates[h] - inflation[h]
        resources = wealth[h] + output[h] - taxes[h] + households.s_b * real
        consumption[h] = (
            (1 - beta) * resources - households.sigma * (real + inflation_today[h]) + beta * xi
        )
    return total(consumption) / len(consumption)


def save(households: Households, today: Floats, at: Places) -> float:
    """Equation (3), with s_b i for its s_b y. Returns the government's debt less mean wealth.

    That gap is zero but for rounding, which would grow like beta^-t if it were not handed out.
    """
    wealth, consumption, growth = households.wealth, households.consumption, 1 / households.beta
    income = today[at.y] - today[at.tau] - households.s_b * today[at.pi]
    interest = households.s_b * today[at.i]
    for h in range(len(wealth)):
        wealth[h] = (wealth[h] + income - consumption[h]) * growth + interest
    gap = today[at.b] - total(wealth) / len(wealth)
    for h in range(len(wealth)):
        wealth[h] += gap
    return gap


class Dispersed(Agents):
    path = Path(__file__).with_name("nk-dispersed.mod")

    def populations(self, parameters: Mapping[str, float]) -> list[Population]:
        p = parameters

        def sums(discount: float, *names: str) -> list[Term]:
            return [Term(name, 0, lagged=True, discount=discount) for name in names]

        return [
            Population(
                "households",
                p["H"],
                decides=["c"],
                forecasts=[*sums(p["beta"], "y", "tau", "i", "pi"), Term("pi", 0, lagged=True)],
                noise={"a": p["dispersed"] * p["sigma_signal"]},
            ),
            Population(
                "firms",
                p["F"],
                decides=["pi", "a_mean", "a_expected"],
                forecasts=[
                    *sums(p["beta"] * p["theta"], "w", "a", "pi"),
                    Term("a", 0, lagged=True),
                ],
                noise={"a": p["dispersed"] * p["sigma_firm"]},
            ),
        ]

    def start(self, market: Market) -> DispersedEconomy:
        p = market.parameters
        return DispersedEconomy(
            households=Households(
                forecasts=market.forecasts("households"),
                signals=market.draws("households")[0],
                wealth=market.individual("households", "wealth"),
                consumption=market.individual("households", "consumption"),
                beta=p["beta"],
                sigma=p["sigma"],
                s_b=p["s_b"],
            ),
            firms=Firms(
                forecasts=market.forecasts("firms"),
                luck=market.draws("firms")[0],
                prices=market.individual("firms", "price"),
                calvo=np.zeros(int(p["F"])),
                discount=p["beta"] * p["theta"],
                theta=p["theta"],
                sigma_firm=p["sigma_firm"],
            ),
            aggregate=market.aggregate,
            at=Places(*map(market.position, Places._fields)),
            rho_a=p["rho_a"],
            budget_gap=market.gauge("budget gap"),
        )
