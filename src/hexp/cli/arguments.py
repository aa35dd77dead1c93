"""The arguments that several commands share."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import hexp
from hexp.errors import HexpError, excerpt
from hexp.files import check_writable

if TYPE_CHECKING:
    from hexp.model.model import Model


def _repeated(*flags: str, metavar: str, help: str) -> Any:
    return Option(*flags, metavar=metavar, help=f"{help} May be repeated.", show_default=False)


Source = Annotated[str, Argument(metavar="MODEL", help="A .mod file or a bundled name.")]
Schemes = Annotated[
    list[str] | None,
    _repeated("-e", "--expectations", metavar="SCHEME", help="Such as 'adaptive(gain=0.3)'."),
]
Settings = Annotated[
    list[str] | None,
    _repeated("--set", metavar="NAME=VALUE", help="A parameter, or a shock's standard deviation."),
]
Defines = Annotated[
    list[str] | None, _repeated("-D", "--define", metavar="NAME=VALUE", help="A macro variable.")
]
LongHorizons = Annotated[
    list[str] | None,
    _repeated(
        "--long-horizon", metavar="VARIABLE=DISCOUNT", help="Solve this Euler equation forward."
    ),
]
Plugins = Annotated[
    list[Path] | None,
    _repeated("--plugin", metavar="FILE.py", help="Run this file, and use the schemes it defines."),
]
Shown = Annotated[
    list[str] | None,
    _repeated("--show", metavar="VARIABLE", help="Show only this in tables and plots."),
]
Sunspot = Annotated[
    str | None,
    Option(metavar="ROOT", help="Add a sunspot with this root, such as -0.7 or 0.5+0.2j."),
]
Paths = Annotated[int, Option(metavar="N", help="The number of simulated paths.")]
Periods = Annotated[int, Option(metavar="T", help="The number of periods, after the burn-in.")]
BurnIn = Annotated[int, Option(metavar="B", help="The periods to run first and leave out.")]
Seed = Annotated[int, Option(metavar="N", help="The seed of all random draws.")]
Jobs = Annotated[
    int | None, Option(metavar="N", help="The number of threads; by default one for each core.")
]
Log = Annotated[bool, Option("--log", help="Report percent deviations from the steady state.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write an HTML report.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def assignment(text: str, flag: str) -> tuple[str, float]:
    name, _, value = (part.strip() for part in text.partition("="))
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not name or math.isnan(number):
        hint = (
            f" Give each its own {flag}, and write decimals with a point." if "," in value else ""
        )
        raise HexpError(f"{flag} needs NAME=NUMBER, not '{excerpt(text)}'.{hint}")
    return name, number


def load(
    source: str,
    settings: Sequence[str] | None,
    defines: Sequence[str] | None,
    long_horizons: Sequence[str] | None = None,
    sunspot: str | None = None,
) -> "Model":
    macros = {
        name.strip(): value or "1" for name, _, value in (d.partition("=") for d in defines or ())
    }
    values = dict(assignment(text, "--set") for text in settings or ())
    discounts = {x.strip(): d for x, _, d in (text.partition("=") for text in long_horizons or ())}
    if not all(discounts.values()):
        raise HexpError("--long-horizon needs VARIABLE=DISCOUNT, such as y=beta.")
    model = hexp.load(source, macros).with_long_horizons(discounts)
    if sunspot is None:
        return model.with_parameters(values)
    try:
        root = complex(sunspot.replace(" ", "").replace("i", "j"))
    except ValueError:
        raise HexpError(f"--sunspot needs a number, not '{excerpt(sunspot)}'.") from None
    own = {name: value for name, value in values.items() if name in model.settable}
    return model.with_parameters(own).with_sunspot(root).with_parameters(values)


def add_plugins(files: Sequence[Path] | None) -> None:
    from hexp.registry import registry

    for file in files or ():
        registry().add_file(file)


def shown(model: "Model", given: Sequence[str] | None) -> list[str] | None:
    from hexp.report.labels import chosen

    names = [name for entry in given or () for name in entry.replace(",", " ").split()]
    return list(chosen(names, model.variables, "variable")) or None


def check_outputs(outputs: Sequence[Path | None], inputs: Sequence[str | Path | None]) -> None:
    """Refuse before the work a destination that cannot be written, or that the run needs."""
    taken = [Path(path).resolve() for path in inputs if path and Path(path).is_file()]
    for path in filter(None, outputs):
        check_writable(path)
        if path.resolve() in taken or path.suffix.lower() == ".mod":
            raise HexpError(f"{path}: writing here would overwrite a model, an input or an output.")
        taken.append(path.resolve())


def print_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False))
