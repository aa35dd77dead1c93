"""A click command from a function whose parameters are annotated with an Option or Argument."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

import click


class Option:
    """Without `flags` it is named after its parameter, and a switch gets a --no- form."""

    def __init__(self, *flags: str, metavar: str | None = None, help: str) -> None:
        self.flags, self.metavar, self.help = flags, metavar, help


class Argument(Option):
    pass


def command_for(function: Callable[..., None]) -> click.Command:
    given = inspect.signature(function).parameters.values()
    explained = [
        f"  {about.metavar}  {about.help}"
        for parameter in given
        if isinstance(about := get_args(parameter.annotation)[1], Argument)
    ]

    def run(**values: Any) -> None:
        function(**{k: list(v) or None if isinstance(v, tuple) else v for k, v in values.items()})

    text = "\n".join([function.__doc__ or "", *(["\n\b"] if explained else []), *explained])
    return click.Command(
        function.__name__, callback=run, params=[*map(_parameter, given)], help=text
    )


def _parameter(parameter: inspect.Parameter) -> click.Parameter:
    (kind, about), name = get_args(parameter.annotation), parameter.name
    if get_origin(kind) is UnionType:
        kind = next(part for part in get_args(kind) if part is not NoneType)
    if many := get_origin(kind) is list:
        (kind,) = get_args(kind)
    required = parameter.default is parameter.empty
    shared: dict[str, Any] = {"required": required, "metavar": about.metavar}
    shared |= {"type": click.Path(path_type=Path, readable=False) if kind is Path else kind}
    shared |= {} if required or many else {"default": parameter.default}
    if isinstance(about, Argument):
        return click.Argument([name], nargs=-1 if many else 1, **shared)
    flag = name.replace("_", "-")
    flags = about.flags or [f"--{flag}/--no-{flag}" if kind is bool else f"--{flag}"]
    shown = kind is not bool and shared.get("default") is not None
    shared |= {"is_flag": True} if kind is bool else {"multiple": many, "show_default": shown}
    return click.Option([*flags, name], help=about.help, **shared)
