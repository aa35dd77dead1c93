"""Write the static types of hexp.schemes and hexp.policies, from the classes that hexp ships.

    python scripts/stubs.py

At run time those modules ask the registry, so the core imports no plugin. Type checkers and editors
read the .pyi files instead. Run this after changing an option; a test fails until then.
"""

import inspect
import json
import textwrap
import types
import typing
from pathlib import Path
from typing import Any

import attrs

from hexp.discovery.registry import registry, shipped_packages
from hexp.plugin import Scheme

FOLDER = Path(__file__).parents[1] / "src/hexp"
_OPENING = '''\
# Written by scripts/stubs.py. Edit the classes in plugins/, and run it again.
# fmt: off
# ruff: noqa
"""{about}"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hexp.plugin import Floats, Hybrid, PolicyRule, Scheme

_Member = Scheme | type[Scheme]

def __getattr__(name: str) -> Any:
    """That of another plugin."""
'''


def spelled(annotation: Any, given: bool) -> str:
    """The type of a field as it is held, or the wider one in which it may be `given`."""
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    inner = [spelled(part, given) for part in parts if part is not ...]
    if origin in (types.UnionType, typing.Union):
        return " | ".join(inner)
    if origin is dict:
        return f"{'Mapping' if given else 'dict'}[{', '.join(inner)}]"
    if origin is tuple and given:
        return f"Sequence[{inner[0]}]" + (" | Floats" if parts[0] is float else "")
    if origin is tuple:
        return f"tuple[{inner[0]}, ...]"
    if annotation is Scheme and given:
        return "_Member"
    return "None" if annotation is types.NoneType else annotation.__name__


def argument(field: Any, annotation: Any) -> str:
    choices = ", ".join(map(json.dumps, field.metadata.get("choices", ())))
    kind = f"Literal[{choices}]" if choices else spelled(annotation, given=True)
    if field.default is None and not kind.endswith("None"):
        kind += " | None"
    default = json.dumps(field.default) if isinstance(field.default, str) else repr(field.default)
    return f"{field.alias}: {kind} = {default}"


def arguments(cls: type, hints: dict[str, Any]) -> list[str]:
    """A class's own __init__ keeps its form. Its **options are the fields, and **named are free."""
    fields = {f.alias: argument(f, hints[f.name]) for f in attrs.fields(cls) if f.init}
    found, holds = [], "schemes" in fields
    for name, parameter in inspect.signature(cls).parameters.items():
        if parameter.kind is parameter.VAR_POSITIONAL:
            many = "_Member | Sequence[_Member]" if name == "schemes" else "Mapping[str, _Member]"
            found.append(f"*{name}: {many}")
        elif parameter.kind is parameter.VAR_KEYWORD and name == "options":
            found += [text for key, text in fields.items() if key != "schemes"]
        elif parameter.kind is parameter.VAR_KEYWORD and holds:
            found += [*([] if found else ["*"]), fields["variables"], f"**{name}: _Member"]
        elif parameter.kind is parameter.VAR_KEYWORD:
            found.append(f"**{name}: {spelled(parameter.annotation, given=True)}")
        else:
            first_by_name = parameter.kind is parameter.KEYWORD_ONLY and "*" not in found
            found += [*(["*"] if first_by_name else []), fields[name]]
    return found


def stub(name: str, cls: type) -> str:
    hints, about = typing.get_type_hints(cls), (inspect.getdoc(cls) or "").replace("\\", "\\\\")
    base = next(x for x in cls.__mro__ if x.__name__ in ("Hybrid", "Scheme", "PolicyRule"))
    own = [field.name for field in attrs.fields(cls) if field.name not in attrs.fields_dict(base)]
    lines = [
        f'"""{about}\n"""',
        *(f"{field}: {spelled(hints[field], given=False)}" for field in own),
        "def __init__(",
        *(f"    {text}," for text in ["self", *arguments(cls, hints)]),
        ") -> None: ...",
    ]
    return f"\nclass {name}({base.__name__}):\n" + textwrap.indent("\n".join(lines), "    ") + "\n"


def stubs() -> dict[Path, str]:
    """The text of each file."""
    found = {}
    for kind, noun in (("schemes", "scheme"), ("policies", "policy rule")):
        offers = sorted(getattr(registry(), kind).items())
        ours = [
            (x, cls) for x, (cls, _) in offers if cls.__module__.split(".")[0] in shipped_packages()
        ]
        opening = _OPENING.format(about=f"Every installed {noun}, by name.")
        found[FOLDER / f"{kind}.pyi"] = opening + "".join(stub(*pair) for pair in ours)
    return found


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, "utf-8", newline="\n")
