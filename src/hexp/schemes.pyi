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

    Args:
        gain: the weight on the last observation. Default: 0.3.
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        lags: how many of its own lags explain a variable. Default: 2.
        gain: the constant weight on new data; by default 1/(experience + t).
        algorithm: "recursive" least squares, or a "kalman" filter of drifting coefficients.
            Default: "recursive".
        initial: the first beliefs: the best fit to the "rational" economy, these agents' own
            "equilibrium", "zero", or the slopes by variable. Default: "rational".
        training: for how many periods agents only watch, before they fit them by least squares.
            Default: 0.
        experience: how many observations the first beliefs are worth under the decreasing gain.
            Default: 100.0.
        intercept: whether the constant is estimated. Default: True.
        projection: whether beliefs retreat halfway to their start when a revision would make
            the perceived or the actual law explosive; "skip" tests the perceived law alone, and
            keeps the old ones. Default: True.
        reversion: the share of the way back to their start that coefficients move each period.
            Default: 0.0.
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        initial: the beta from which the iteration starts; it selects among equilibria. Default:
            0.5.
        tolerance: the step in beta at which to stop. Default: 1e-10.
        iterations: the most steps to take; with 0, beta stays at `initial`. Default: 10000.
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        schemes: the scheme that each group follows.
        names: the population of each scheme.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        schemes: the scheme that each group follows.
        names: the variable of each scheme.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        value: the forecast, in the model's units; by default the steady state.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        intensity: the intensity of choice among constants. Default: 1.0.
        cost: the cost of being rational instead, if agents can.
        discrete_intensity: the intensity of the choice whether to be rational. Default: 1.0.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        theta: the extra weight that agents give to news. Default: 0.5.
        distance: how old the forecast is that news is measured from. Default: 1.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        variables: the variables that agents forecast this way; other forecasts are rational.
    """
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class genetic(Scheme):
    """A population of forecasting rules evolves by crossover, mutation and selection.

    Args:
        agents: the size of the population. Default: 30.
        crossover: the chance that a pair of rules is crossed. Default: 0.5.
        mutation: the chance that a gene or bit mutates; by default 0.4 over their number, at
            most 0.1.
        size: the standard deviation of a mutation, or a dict of them by regressor; by default
            scaled to the model.
        spread: the standard deviation of the first rules; by default `size`.
        decay: the share of `size` that is lost by `horizon`. Default: 0.95.
        horizon: the periods over which mutations shrink. Default: 1000.
        selection: how better rules spread: by "tournament" or by "roulette". Default:
            "tournament".
        election: whether offspring must beat their parents to go on. Default: False.
        coding: whether a gene is a "real" number or a "binary" string. Default: "real".
        bits: the length of a binary gene. Default: 30.
        bound: how far a binary gene reaches from its first value; by default four times `size`.
        memory: the discount on past squared errors. Default: 1.0.
        history: the periods of data that bear out the first beliefs. Default: 100.0.
        regressors: what the rules forecast from; by default the minimal state.
        initial: the first beliefs: "rational", "zero", or values by variable. Default:
            "rational".
        projection: whether beliefs retreat halfway to their start when a revision would make
            the perceived or the actual law explosive; "skip" tests the perceived law alone, and
            keeps the old ones. Default: True.
        observes: the variables whose value today agents see when they forecast, or "all".
        reversion: the share of the way back to their start that coefficients move each period.
            Default: 0.0.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        gain: the constant weight on new data; by default 1/(experience + t).
        regressors: what agents regress on, such as ["g", "y(-1)"]; by default the lagged
            minimal state.
        intercept: whether the constant is estimated. Default: True.
        algorithm: "recursive" least squares, stochastic "gradient" learning, or
            "scaled_gradient" with regressors in standard units. Default: "recursive".
        initial: the first beliefs: "rational", "zero", or values by variable. Default:
            "rational".
        solution: from which of many rational solutions to start, as 'hexp stability' counts.
        experience: how many observations the first beliefs are worth under the decreasing gain.
            Default: 100.0.
        nowcast: whether agents learn how shocks move today's variables; by default they do,
            unless `regressors` is given.
        ridge: the least eigenvalue of the regressors' correlations that is left alone; by
            default 0.1 for those with which they start, and 0.00001 later.
        projection: whether beliefs retreat halfway to their start when a revision would make
            the perceived or the actual law explosive; "skip" tests the perceived law alone, and
            keeps the old ones. Default: True.
        observes: the variables whose value today agents see when they forecast, or "all".
        reversion: the share of the way back to their start that coefficients move each period.
            Default: 0.0.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        k: the level of reasoning. Default: 2.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        discounts: for each x, the d in x = d x(+1) + z: a number, or an expression in the
            parameters.
        gain: the constant weight on new data; by default 1/(experience + t).
        regressors: what agents regress on, such as ["g", "y(-1)"]; by default the lagged
            minimal state.
        intercept: whether the constant is estimated. Default: True.
        algorithm: "recursive" least squares, stochastic "gradient" learning, or
            "scaled_gradient" with regressors in standard units. Default: "recursive".
        initial: the first beliefs: "rational", "zero", or values by variable. Default:
            "rational".
        solution: from which of many rational solutions to start, as 'hexp stability' counts.
        experience: how many observations the first beliefs are worth under the decreasing gain.
            Default: 100.0.
        nowcast: whether agents learn how shocks move today's variables; by default they do,
            unless `regressors` is given.
        ridge: the least eigenvalue of the regressors' correlations that is left alone; by
            default 0.1 for those with which they start, and 0.00001 later.
        projection: whether beliefs retreat halfway to their start when a revision would make
            the perceived or the actual law explosive; "skip" tests the perceived law alone, and
            keeps the old ones. Default: True.
        observes: the variables whose value today agents see when they forecast, or "all".
        reversion: the share of the way back to their start that coefficients move each period.
            Default: 0.0.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        window: how many periods the mean covers. Default: 4.
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        values: the parameters as agents see them.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        schemes: the scheme that each group follows.
        weights: the share of each scheme; equal by default.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        attention: the share that is seen of next period's deviation. Default: 0.85.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        variables: the variables that agents forecast this way; other forecasts are rational.
    """
    def __init__(
        self,
        *,
        variables: Sequence[str] | None = None,
    ) -> None: ...

class sac(Scheme):
    """AR(1) forecast rules, learned from sample means and autocorrelations.

    Args:
        gain: the constant weight on new data; by default 1/(t+1).
        initial: the first beta; or that of the "rational" economy, or of the behavioral
            "equilibrium". Default: 0.0.
        experience: how many observations the first beliefs are worth under the decreasing gain.
            Default: 0.0.
        observes: the variables whose value today agents see when they forecast, or "all".
        variance: the first estimate of each variable's variance; by default the rational one.
        variables: the variables that agents forecast this way; other forecasts are rational.
    """
    gain: float | None
    initial: float | dict[str, float] | str
    experience: float
    observes: tuple[str, ...]
    variance: float | dict[str, float] | None
    def __init__(
        self,
        gain: float | None = None,
        *,
        variables: Sequence[str] | None = None,
        initial: float | Mapping[str, float] | str = 0.0,
        experience: float = 0.0,
        observes: Sequence[str] = (),
        variance: float | Mapping[str, float] | None = None,
    ) -> None: ...

class social(Scheme):
    """Agents know the rational dynamics, and copy each other's beliefs about the long run.

    Args:
        agents: the size of the population. Default: 300.
        mutation: the chance that a belief gets news in a period. Default: 0.3.
        news: the standard deviation of news; by default 1% of the variable's own, or less where
            beliefs feed back strongly.
        memory: the discount on past forecast errors. Default: 0.8.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        gain: the weight on the last surprise. Default: 0.02.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        updating: the share who update in a period. Default: 0.25.
        cutoff: the share with the oldest information, at which the sum over ages is cut.
            Default: 0.001.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        schemes: the scheme that each group follows.
        intensity: the intensity of choice, per squared unit of error; by default one over the
            variance.
        costs: each scheme's cost, in squared errors.
        memory: the discount on past squared errors. Default: 0.0.
        inertia: the share of agents who do not reconsider. Default: 0.0.
        joint: whether one choice covers all variables. Default: False.
        dynamics: "logit" choice, or "replicator", under which agents imitate those they meet.
            Default: "logit".
        initial: the first shares; by default those chosen when no forecast has erred.
        variables: the variables that agents forecast this way; other forecasts are rational.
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

    Args:
        slope: the share of a change that recurs. Default: 0.5.
        observes: the variables whose value today agents see when they forecast, or "all".
        variables: the variables that agents forecast this way; other forecasts are rational.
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
