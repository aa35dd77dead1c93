# Written by scripts/stubs.py. Edit the classes in plugins/, and run it again.
# fmt: off
# ruff: noqa
"""Every installed scheme, by name."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hexp.plugin import Floats, Hybrid, PolicyRule, Scheme

_Member = Scheme | type[Scheme]

def __getattr__(name: str) -> Any:
    """That of another plugin."""

class adaptive(Scheme):
    """Move the forecast part of the way to the last observed value.

    f(t) = f(t-1) + gain (x(t-1) - f(t-1))
    """
    gain: float
    observes: tuple[str, ...]
    def __init__(
        self,
        gain: float = 0.3,
        *,
        variables: Sequence[str] | None = None,
        observes: Sequence[str] = (),
    ) -> None: ...

class autoregression(Scheme):
    """Fit each variable to its own past, by least squares or a Kalman filter.
    """
    lags: int
    gain: float | None
    algorithm: str
    initial: str | dict[str, tuple[float, ...]]
    training: int
    experience: float
    intercept: bool
    projection: bool | str
    reversion: float
    observes: tuple[str, ...]
    def __init__(
        self,
        lags: int = 2,
        gain: float | None = None,
        *,
        variables: Sequence[str] | None = None,
        algorithm: Literal["recursive", "kalman"] = "recursive",
        initial: str | Mapping[str, Sequence[float] | Floats] = "rational",
        training: int = 0,
        experience: float = 100.0,
        intercept: bool = True,
        projection: bool | str = True,
        reversion: float = 0.0,
        observes: Sequence[str] = (),
    ) -> None: ...

class ble(Scheme):
    """AR(1) forecast rules whose mean and persistence are those of the economy they produce.
    """
    initial: float | dict[str, float]
    tolerance: float
    iterations: int
    observes: tuple[str, ...]
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
        initial: float | Mapping[str, float] = 0.5,
        tolerance: float = 1e-10,
        iterations: int = 10000,
        observes: Sequence[str] = (),
    ) -> None: ...

class by_agents(Hybrid):
    """A scheme for each kind of agent, as in by_agents(households=sac, firms=least_squares).
    """
    names: tuple[str, ...]
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
        **named: _Member,
    ) -> None: ...

class by_variable(Hybrid):
    """A scheme for each variable, as in by_variable(pi=sac, y=naive). Others are rational.
    """
    names: tuple[str, ...]
    def __init__(
        self,
        *given: Mapping[str, _Member],
        variables: Sequence[str] | None = None,
        **named: _Member,
    ) -> None: ...

class constant(Scheme):
    """Always forecast the same value.
    """
    value: float | dict[str, float] | None
    def __init__(
        self,
        value: float | Mapping[str, float] | None = None,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class continuous_beliefs(Scheme):
    """Agents choose among all constant forecasts, favouring those near the last outcome.
    """
    intensity: float
    cost: float | None
    discrete_intensity: float
    def __init__(
        self,
        intensity: float = 1.0,
        *,
        variables: Sequence[str] | None = None,
        cost: float | None = None,
        discrete_intensity: float = 1.0,
    ) -> None: ...

class diagnostic(Scheme):
    """Overreact to news: forecast E x + theta (E x - E(t - distance) x).
    """
    theta: float | dict[str, float]
    distance: int
    def __init__(
        self,
        theta: float | Mapping[str, float] = 0.5,
        distance: int = 1,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class fundamentalist(Scheme):
    """Forecast as if everyone were rational.

    With z(t) = P z(t-1) + Q e(t) the rational solution, the forecast of z(t+h) is P^h z(t).
    """
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class genetic(Scheme):
    """A population of forecasting rules evolves by crossover, mutation and selection.
    """
    agents: int
    crossover: float
    mutation: float | None
    size: float | dict[str, float] | None
    spread: float | dict[str, float] | None
    decay: float
    horizon: int
    selection: str
    election: bool
    coding: str
    bits: int
    bound: float | dict[str, float] | None
    memory: float
    history: float
    regressors: tuple[str, ...] | None
    initial: str | dict[str, dict[str, float]]
    projection: bool | str
    observes: tuple[str, ...]
    reversion: float
    def __init__(
        self,
        agents: int = 30,
        *,
        variables: Sequence[str] | None = None,
        crossover: float = 0.5,
        mutation: float | None = None,
        size: float | Mapping[str, float] | None = None,
        spread: float | Mapping[str, float] | None = None,
        decay: float = 0.95,
        horizon: int = 1000,
        selection: Literal["tournament", "roulette"] = "tournament",
        election: bool = False,
        coding: Literal["real", "binary"] = "real",
        bits: int = 30,
        bound: float | Mapping[str, float] | None = None,
        memory: float = 1.0,
        history: float = 100.0,
        regressors: Sequence[str] | None = None,
        initial: str | Mapping[str, Mapping[str, float]] = "rational",
        projection: bool | str = True,
        observes: Sequence[str] = (),
        reversion: float = 0.0,
    ) -> None: ...

class least_squares(Scheme):
    """Learn a linear forecasting model by recursive least squares.
    """
    gain: float | None
    regressors: tuple[str, ...] | None
    intercept: bool
    algorithm: str
    initial: str | dict[str, dict[str, float]]
    solution: int | None
    experience: float
    nowcast: bool | None
    ridge: float | None
    projection: bool | str
    observes: tuple[str, ...]
    reversion: float
    def __init__(
        self,
        gain: float | None = None,
        regressors: Sequence[str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        intercept: bool = True,
        algorithm: Literal["recursive", "gradient", "scaled_gradient"] = "recursive",
        initial: str | Mapping[str, Mapping[str, float]] = "rational",
        solution: int | None = None,
        experience: float = 100.0,
        nowcast: bool | None = None,
        ridge: float | None = None,
        projection: bool | str = True,
        observes: Sequence[str] = (),
        reversion: float = 0.0,
    ) -> None: ...

class level_k(Scheme):
    """Level 1 forecasts the steady state, and level k the economy of level k - 1.
    """
    k: int
    def __init__(
        self,
        k: int = 2,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class long_horizon(Scheme):
    """Learn by least squares, and decide by Euler equations that are solved forward.
    """
    intercept: bool
    algorithm: str
    initial: str | dict[str, dict[str, float]]
    solution: int | None
    experience: float
    nowcast: bool | None
    ridge: float | None
    projection: bool | str
    observes: tuple[str, ...]
    reversion: float
    discounts: dict[str, float | str] | None
    gain: float | None
    regressors: tuple[str, ...] | None
    def __init__(
        self,
        discounts: Mapping[str, float | str] | None = None,
        gain: float | None = None,
        regressors: Sequence[str] | None = None,
        *,
        variables: Sequence[str] | None = None,
        intercept: bool = True,
        algorithm: Literal["recursive", "gradient", "scaled_gradient"] = "recursive",
        initial: str | Mapping[str, Mapping[str, float]] = "rational",
        solution: int | None = None,
        experience: float = 100.0,
        nowcast: bool | None = None,
        ridge: float | None = None,
        projection: bool | str = True,
        observes: Sequence[str] = (),
        reversion: float = 0.0,
    ) -> None: ...

class mean(Scheme):
    """Forecast the mean of the last `window` observed values.
    """
    window: int
    observes: tuple[str, ...]
    def __init__(
        self,
        window: int = 4,
        *,
        variables: Sequence[str] | None = None,
        observes: Sequence[str] = (),
    ) -> None: ...

class mistaken(Scheme):
    """Forecast by the rational solution at other parameters, as in mistaken(rho=0.95).
    """
    values: dict[str, float]
    def __init__(
        self,
        values: Mapping[str, float] | None = None,
        variables: Sequence[str] | None = None,
        **named: float,
    ) -> None: ...

class mix(Hybrid):
    """Fixed shares of agents follow each scheme.
    """
    weights: tuple[float, ...] | None
    def __init__(
        self,
        *schemes: _Member | Sequence[_Member],
        variables: Sequence[str] | None = None,
        weights: Sequence[float] | Floats | None = None,
    ) -> None: ...

class myopic(Scheme):
    """See a deviation h periods ahead shrunk by attention^h.
    """
    attention: float | dict[str, float]
    def __init__(
        self,
        attention: float | Mapping[str, float] = 0.85,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class naive(Scheme):
    """Forecast the last observed value, x(t-1).
    """
    observes: tuple[str, ...]
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
        observes: Sequence[str] = (),
    ) -> None: ...

class rational(Scheme):
    """Model-consistent forecasts, which account for any other agents.
    """
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class sac(Scheme):
    """AR(1) forecast rules, learned from sample means and autocorrelations.
    """
    gain: float | None
    initial: float | dict[str, float] | str
    experience: float
    observes: tuple[str, ...]
    def __init__(
        self,
        gain: float | None = None,
        *,
        variables: Sequence[str] | None = None,
        initial: float | Mapping[str, float] | str = 0.0,
        experience: float = 0.0,
        observes: Sequence[str] = (),
    ) -> None: ...

class social(Scheme):
    """Agents know the rational dynamics, and copy each other's beliefs about the long run.
    """
    agents: int
    mutation: float
    news: float | dict[str, float] | None
    memory: float
    def __init__(
        self,
        agents: int = 300,
        mutation: float = 0.3,
        news: float | Mapping[str, float] | None = None,
        memory: float = 0.8,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class steady_state_learning(Scheme):
    """Know the rational dynamics, and learn only the long-run mean.
    """
    gain: float
    def __init__(
        self,
        gain: float = 0.02,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class sticky_information(Scheme):
    """Each period only a share of agents bring their information up to date.
    """
    updating: float | dict[str, float]
    cutoff: float
    def __init__(
        self,
        updating: float | Mapping[str, float] = 0.25,
        *,
        variables: Sequence[str] | None = None,
        cutoff: float = 0.001,
    ) -> None: ...

class switching(Hybrid):
    """Agents choose among schemes by their recent forecast errors and their costs.
    """
    intensity: float | None
    costs: tuple[float, ...] | None
    memory: float
    inertia: float
    joint: bool
    dynamics: str
    initial: tuple[float, ...] | None
    def __init__(
        self,
        *schemes: _Member | Sequence[_Member],
        variables: Sequence[str] | None = None,
        intensity: float | None = None,
        costs: Sequence[float] | Floats | None = None,
        memory: float = 0.0,
        inertia: float = 0.0,
        joint: bool = False,
        dynamics: Literal["logit", "replicator"] = "logit",
        initial: Sequence[float] | Floats | None = None,
    ) -> None: ...

class trend(Scheme):
    """Expect each change to be `slope` times the one before.

    Agents iterate x(t) = x(t-1) + slope (x(t-1) - x(t-2)), so their forecast of x(t+1) is
    x(t-1) + (slope + slope^2) (x(t-1) - x(t-2)).
    """
    slope: float
    observes: tuple[str, ...]
    def __init__(
        self,
        slope: float = 0.5,
        *,
        variables: Sequence[str] | None = None,
        observes: Sequence[str] = (),
    ) -> None: ...
