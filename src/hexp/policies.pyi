# Written by scripts/stubs.py. Edit the classes in plugins/, and run it again.
# fmt: off
# ruff: noqa
"""Every installed policy rule, by name."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hexp.plugin import Floats, Hybrid, PolicyRule, Scheme

_Member = Scheme | type[Scheme]

def __getattr__(name: str) -> Any:
    """That of another plugin."""

class average_inflation(PolicyRule):
    """The interest rate answers mean inflation over some periods, and output.

    Args:
        phi_pi: the response to inflation. Default: 1.5.
        phi_y: the response to output. Default: 0.125.
        inertia: the weight on last period's rate. Default: 0.0.
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
        data: whether the rule answers "current", "lagged" or "expected" values. Default:
            "current".
        inflation: the model's name for inflation.
        output: the name for output, or an expression such as "y - yf".
        window: the periods in the mean. Default: 8.
    """
    phi_pi: float
    phi_y: float
    inertia: float
    data: str
    inflation: str | None
    output: str | None
    window: int
    def __init__(
        self,
        phi_pi: float = 1.5,
        phi_y: float = 0.125,
        inertia: float = 0.0,
        *,
        instrument: str | None = None,
        equation: str | None = None,
        data: Literal["current", "lagged", "expected"] = "current",
        inflation: str | None = None,
        output: str | None = None,
        window: int = 8,
    ) -> None: ...

class lower_bound(PolicyRule):
    """The interest rate follows the rule in place, but does not fall below a bound.

    Args:
        bound: the lowest rate; in a model in deviations, a zero rate is minus the steady state.
            Default: 0.0.
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
    """
    bound: float
    def __init__(
        self,
        bound: float = 0.0,
        *,
        instrument: str | None = None,
        equation: str | None = None,
    ) -> None: ...

class peg(PolicyRule):
    """The interest rate stays at its steady state, apart from the policy shock.

    Args:
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
    """
    def __init__(
        self,
        *,
        instrument: str | None = None,
        equation: str | None = None,
    ) -> None: ...

class price_level(PolicyRule):
    """The interest rate answers the price level's gap from its target path, and output.

    Args:
        phi_pi: the response to inflation. Default: 1.5.
        phi_y: the response to output. Default: 0.125.
        inertia: the weight on last period's rate. Default: 0.0.
        forgetting: the share of last period's gap that is written off. Default: 0.0.
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
        data: whether the rule answers "current", "lagged" or "expected" values. Default:
            "current".
        inflation: the model's name for inflation.
        output: the name for output, or an expression such as "y - yf".
    """
    phi_pi: float
    phi_y: float
    inertia: float
    data: str
    inflation: str | None
    output: str | None
    forgetting: float
    def __init__(
        self,
        phi_pi: float = 1.5,
        phi_y: float = 0.125,
        inertia: float = 0.0,
        forgetting: float = 0.0,
        *,
        instrument: str | None = None,
        equation: str | None = None,
        data: Literal["current", "lagged", "expected"] = "current",
        inflation: str | None = None,
        output: str | None = None,
    ) -> None: ...

class surplus(PolicyRule):
    """The primary surplus answers last period's debt.

    Args:
        phi_b: the response to debt. Default: 0.2.
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
        debt: the model's name for end-of-period debt.
    """
    phi_b: float
    debt: str | None
    def __init__(
        self,
        phi_b: float = 0.2,
        *,
        instrument: str | None = None,
        equation: str | None = None,
        debt: str | None = None,
    ) -> None: ...

class taylor(PolicyRule):
    """The interest rate answers inflation and output.

    Args:
        phi_pi: the response to inflation. Default: 1.5.
        phi_y: the response to output. Default: 0.125.
        inertia: the weight on last period's rate. Default: 0.0.
        instrument: the variable that the rule sets.
        equation: the name tag of the equation to replace.
        data: whether the rule answers "current", "lagged" or "expected" values. Default:
            "current".
        inflation: the model's name for inflation.
        output: the name for output, or an expression such as "y - yf".
    """
    phi_pi: float
    phi_y: float
    inertia: float
    data: str
    inflation: str | None
    output: str | None
    def __init__(
        self,
        phi_pi: float = 1.5,
        phi_y: float = 0.125,
        inertia: float = 0.0,
        *,
        instrument: str | None = None,
        equation: str | None = None,
        data: Literal["current", "lagged", "expected"] = "current",
        inflation: str | None = None,
        output: str | None = None,
    ) -> None: ...
