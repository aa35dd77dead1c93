"""hexp plugins and hexp models"""

import textwrap
from typing import Annotated, Any

from typer import Argument

import hexp
from hexp.cli.arguments import Json, Plugins, add_plugins, print_json


def plugins(
    name: Annotated[str | None, Argument(metavar="[SCHEME]", help="Explain its options.")] = None,
    files: Plugins = None,
    as_json: Json = False,
) -> None:
    """List the installed schemes, with their options, abilities and origin."""
    from hexp.registry import registry

    add_plugins(files)
    if name is not None:
        registry().scheme(name)
    schemes = [scheme for scheme in hexp.plugins() if name in (None, scheme["name"])]
    if as_json:
        return print_json({"schemes": schemes, "problems": registry().problems})
    for scheme in schemes:
        print(f"{scheme['name']}: {scheme['description']}")
        if name is None:
            _indented("options: " + ", ".join(map(_with_default, scheme["options"])))
        for option in scheme["options"] if name else ():
            _indented(f"{_with_default(option)}: {option['help']}")
        _indented(f"abilities: {', '.join(scheme['abilities']) or 'none'}; from {scheme['origin']}")
    if name is None:
        print("\n'hexp plugins SCHEME' explains a scheme's options.")


def _with_default(option: dict[str, Any]) -> str:
    return option["name"] + ("" if option["default"] in (None, ()) else f"={option['default']!r}")


def _indented(text: str) -> None:
    print(
        textwrap.fill(
            text, 100, initial_indent=4 * " ", subsequent_indent=8 * " ", break_on_hyphens=False
        )
    )


def models(as_json: Json = False) -> None:
    """List the bundled models."""
    found = hexp.models()
    if as_json:
        return print_json({"models": found})
    width = max((len(model["name"]) for model in found), default=0)
    for model in found:
        print(f"{model['name']:{width}}  {model['description']}")
