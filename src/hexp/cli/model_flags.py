"""The flags that say which model is meant, added to each command that takes one.

A new one needs an entry in `_FLAGS`, and an argument of the same name in `_load`.
"""

import inspect
from collections.abc import Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

import hexp
from hexp.cli import flags
from hexp.cli.arguments import add_plugins, assignment, check_files
from hexp.cli.flags import Command, Decorator, Texts, repeated
from hexp.errors import HexpError, excerpt

_FLAGS: dict[str, Decorator] = {
    "source": click.argument("source", metavar="MODEL"),
    "settings": repeated(
        "--set",
        "settings",
        metavar="NAME=VALUE",
        help="A parameter, or a shock's standard deviation.",
    ),
    "at": click.option(
        "--at",
        metavar="FILE",
        help="Estimates from a mode file or from estimate's JSON; 'mode' for the model's own.",
    ),
    "defines": repeated(
        "-D", "--define", "defines", metavar="NAME=VALUE", help="A macro variable."
    ),
    "nostrict": click.option(
        "--nostrict",
        is_flag=True,
        help="Excuse undeclared and unused names, as Dynare's option does.",
    ),
    "policies": repeated(
        "--policy", "policies", metavar="RULE", help="Such as 'taylor(2)', or an equation."
    ),
    "plugins": flags.plugins,
    "long_horizons": repeated(
        "--long-horizon",
        "long_horizons",
        metavar="VARIABLE=DISCOUNT",
        help="Solve this equation forward.",
    ),
    "sunspot": click.option(
        "--sunspot", metavar="ROOT", help="Add a sunspot with this root, such as -0.7 or 0.5+0.2j."
    ),
    "nonlinear": click.option(
        "--nonlinear/--linear",
        default=None,
        help="Solve all equations as written each period, or none. By default only kinks.",
    ),
    "bounds": click.option(
        "--bounds", is_flag=True, help="Keep kinks and constraints even if everyone is rational."
    ),
}
# click leaves the lines that follow this mark as they are.
_VERBATIM = "\n\n\b\n"


def _load(
    source: str,
    *,
    settings: Texts = (),
    at: str | None = None,
    defines: Texts = (),
    nostrict: bool = False,
    policies: Texts = (),
    plugins: Sequence[Path] = (),
    long_horizons: Texts = (),
    sunspot: str | None = None,
    nonlinear: bool | None = None,
    bounds: bool = False,
    varied: Texts = (),
) -> "hexp.Model":
    """`varied` holds the texts of --over, whose names may be a policy equation's new ones."""
    add_plugins(plugins)
    macros = {name.strip(): value or "1" for name, _, value in (d.partition("=") for d in defines)}
    values = dict(assignment(text, "--set") for text in settings)
    discounts = {x.strip(): d for x, _, d in (text.partition("=") for text in long_horizons)}
    if not all(discounts.values()):
        raise HexpError("--long-horizon needs VARIABLE=DISCOUNT, such as y=beta.")
    model = hexp.load(source, macros, nostrict=nostrict).with_long_horizons(discounts)
    for rule in policies:
        from hexp.discovery.policy_text import new_coefficients

        model = model.with_policy(
            rule,
            new_coefficients((*model.settable, *model.variables), rule, _middles(varied) | values),
        )
    if at is not None:
        model = model.with_estimates(at)
    if nonlinear is not None:
        model = model.with_nonlinear(nonlinear)
    if bounds and nonlinear is False:
        raise HexpError("--linear leaves out the bounds that --bounds asks for. Give only one.")
    model = model.with_bounds() if bounds else model
    if sunspot is None:
        return model.with_parameters(values)
    try:
        root = complex(sunspot.replace(" ", "").replace("i", "j"))
    except ValueError:
        raise HexpError(f"--sunspot needs a number, not '{excerpt(sunspot)}'.") from None
    own = {name: value for name, value in values.items() if name in model.settable}
    return model.with_parameters(own).with_sunspot(root).with_parameters(values)


def _middles(ranges: Sequence[str]) -> dict[str, float]:
    middles = {}
    for name, _, ends in (text.partition("=") for text in ranges):
        try:
            middles[name.strip()] = sum(map(float, ends.split(":")[:2])) / 2
        except ValueError:
            middles[name.strip()] = 0.0
    return middles


def takes_model(*without: str) -> Decorator:
    """The command's first argument, a model, comes from MODEL and the flags that shape it."""
    left_out = {*without, *(["bounds"] if "nonlinear" in without else [])}
    names = [name for name in _FLAGS if name not in left_out]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            check_files(given)
            shaping = {name: given.pop(name) for name in names}
            command(_load(**shaping, varied=given.get("over", ())), **given)

        summary, _, arguments = (inspect.getdoc(command) or "").partition(_VERBATIM)
        run.__doc__ = f"{summary}{_VERBATIM}  MODEL  A .mod file or a bundled name.\n{arguments}"
        for name in reversed(names):
            _FLAGS[name](run)
        return run

    return decorate
