"""The flags that say which model is meant, added to each command that takes one."""

import inspect
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any

import hexp
from hexp.cli.arguments import Plugins, add_plugins, assignment, check_outputs, repeated
from hexp.cli.signatures import Argument, Option
from hexp.errors import HexpError, excerpt

Command = Callable[..., None]
Texts = list[str] | None

_OUTPUTS, _INPUTS = ("output", "report", "export", "save", "checkpoint"), ("shocks", "data")


def _load(
    source: Annotated[str, Argument(metavar="MODEL", help="A .mod file or a bundled name.")],
    settings: Annotated[
        Texts,
        repeated(
            "--set", metavar="NAME=VALUE", help="A parameter, or a shock's standard deviation."
        ),
    ] = None,
    defines: Annotated[
        Texts, repeated("-D", "--define", metavar="NAME=VALUE", help="A macro variable.")
    ] = None,
    policies: Annotated[
        Texts, repeated("--policy", metavar="RULE", help="Such as 'taylor(2)', or an equation.")
    ] = None,
    plugins: Plugins = None,
    long_horizons: Annotated[
        Texts,
        repeated(
            "--long-horizon", metavar="VARIABLE=DISCOUNT", help="Solve this equation forward."
        ),
    ] = None,
    sunspot: Annotated[
        str | None,
        Option(metavar="ROOT", help="Add a sunspot with this root, such as -0.7 or 0.5+0.2j."),
    ] = None,
    nonlinear: Annotated[
        bool | None,
        Option(
            "--nonlinear/--linear",
            help="Solve all equations as written each period, or none. By default only kinks.",
        ),
    ] = None,
    *,
    varied: Sequence[str] = (),
) -> "hexp.Model":
    """`varied` holds the texts of --over, whose names may be a policy equation's new ones."""
    add_plugins(plugins)
    macros = {
        name.strip(): value or "1" for name, _, value in (d.partition("=") for d in defines or ())
    }
    values = dict(assignment(text, "--set") for text in settings or ())
    discounts = {x.strip(): d for x, _, d in (text.partition("=") for text in long_horizons or ())}
    if not all(discounts.values()):
        raise HexpError("--long-horizon needs VARIABLE=DISCOUNT, such as y=beta.")
    model = hexp.load(source, macros).with_long_horizons(discounts)
    for rule in policies or ():
        from hexp.discovery.policy_text import new_coefficients

        model = model.with_policy(
            rule,
            new_coefficients((*model.settable, *model.variables), rule, _middles(varied) | values),
        )
    if nonlinear is not None:
        model = model.with_nonlinear(nonlinear)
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


def takes_model(*without: str) -> Callable[[Command], Command]:
    """The command's first argument, a model, becomes MODEL and the flags that shape it."""
    source, *flags, _ = inspect.signature(_load).parameters.values()
    flags = [flag for flag in flags if flag.name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            files = {name: value for name, value in given.items() if name in _OUTPUTS}
            check_outputs(files, [given["source"], *(given.get(name) for name in _INPUTS)])
            shaping = {flag.name: given.pop(flag.name) for flag in (source, *flags)}
            command(_load(**shaping, varied=given.get("over") or ()), **given)

        _, *own = inspect.signature(command).parameters.values()
        first = [p for p in own if p.default is p.empty or p.name in ("data", "schemes")]
        listed = [source, *first, *flags, *(p for p in own if p not in first)]
        run.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        return run

    return decorate
