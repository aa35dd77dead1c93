"""hexp plugins and hexp models"""

import textwrap
from pathlib import Path
from typing import Any

import click

import hexp
from hexp.cli import flags
from hexp.cli.arguments import add_plugins, print_json


@click.command()
@click.argument("name", required=False, metavar="[NAME]")
@flags.plugins
@flags.as_json
def plugins(name: str | None, plugins: tuple[Path, ...], as_json: bool) -> None:
    """List the installed schemes and policy rules, with their options, abilities and origin.

    \b
      [NAME]  Explain its options.
    """
    from hexp.api.catalogue import policy_rules
    from hexp.discovery.registry import registry

    add_plugins(plugins)
    if name is not None and name not in registry().policies:
        registry().scheme(name)
    schemes, rules = (
        [entry for entry in entries if name in (None, entry["name"])]
        for entries in (hexp.plugins(), policy_rules())
    )
    losses = [
        {"name": key, "weights": dict(loss.weights), "origin": origin}
        for key, (loss, origin) in registry().losses.items()
    ]
    if as_json:
        found = {"schemes": schemes, "policies": rules, "losses": losses}
        return print_json(found | {"problems": registry().problems})
    for entry in (*schemes, *rules):
        print(f"{entry['name']}: {entry['description']}")
        if name is None:
            _indented("options: " + ", ".join(map(_with_default, entry["options"])))
        for option in entry["options"] if name else ():
            _indented(f"{_with_default(option)}: {option['help']}")
        kind = "a rule for --policy"
        if "abilities" in entry:
            kind = f"abilities: {', '.join(entry['abilities']) or 'none'}"
        _indented(f"{kind}; from {entry['origin']}")
    if name is None:
        print(f"\nNamed losses: {', '.join(registry().losses)}.")
        print("'hexp plugins NAME' explains the options of a scheme or rule.")


def _with_default(option: dict[str, Any]) -> str:
    return option["name"] + ("" if option["default"] in (None, ()) else f"={option['default']!r}")


def _indented(text: str) -> None:
    print(
        textwrap.fill(
            text, 100, initial_indent=4 * " ", subsequent_indent=8 * " ", break_on_hyphens=False
        )
    )


@click.command()
@flags.as_json
def models(as_json: bool) -> None:
    """List the bundled models."""
    found = hexp.models()
    if as_json:
        return print_json({"models": found})
    width = max((len(model["name"]) for model in found), default=0)
    for model in found:
        print(f"{model['name']:{width}}  {model['description']}")
