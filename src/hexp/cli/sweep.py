"""hexp sweep"""

from pathlib import Path
from typing import Annotated

from typer import Option

import hexp
from hexp.cli import arguments as a
from hexp.errors import HexpError, excerpt


def sweep(
    source: a.Source,
    over: Annotated[
        list[str],
        Option(
            metavar="NAME=LOW:HIGH:COUNT",
            help="A parameter, or a scheme's option such as weights.rational. May be repeated.",
        ),
    ],
    schemes: a.Schemes = None,
    measure: Annotated[
        str, Option(metavar="WHAT", help="stability, moments or orbit.")
    ] = "stability",
    settings: a.Settings = None,
    defines: a.Defines = None,
    long_horizons: a.LongHorizons = None,
    plugins: a.Plugins = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.csv", help="Write rows here, or go on from here."),
    ] = None,
    refine: Annotated[bool, Option(help="Find the boundaries between the points.")] = True,
    paths: a.Paths = 50,
    periods: a.Periods = 1000,
    burn_in: Annotated[
        int | None, Option(metavar="B", help="By default 300, or 5000 for an orbit.")
    ] = None,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    show: a.Shown = None,
    report: a.Report = None,
    as_json: a.Json = False,
) -> None:
    """Map verdicts, equilibria, moments or orbits over a grid of parameters."""
    a.check_outputs([output, report], [source])
    a.add_plugins(plugins)
    model = a.load(source, settings, defines, long_horizons)
    result = hexp.sweep(
        model,
        schemes or ["rational"],
        over=_grid(over),
        measure=measure,
        variables=a.shown(model, show),
        output=output,
        refine=refine,
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        seed=seed,
        jobs=jobs,
    )
    if report:
        result.report(report)
    if as_json:
        return a.print_json(result.to_dict())
    print(result)
    written = " and ".join(str(path) for path in (output, report) if path)
    print(
        f"Wrote {written}." if written else "Add --output FILE.csv or --report FILE.html for more."
    )


def _grid(given: list[str]) -> dict[str, tuple[float, ...]]:
    grid: dict[str, tuple[float, ...]] = {}
    for text in given:
        name, _, numbers = (part.strip() for part in text.partition("="))
        try:
            low, high, count = map(float, numbers.split(":"))
        except ValueError:
            raise HexpError(f"--over needs NAME=LOW:HIGH:COUNT, not '{excerpt(text)}'.") from None
        if name in grid:
            raise HexpError(f"--over names '{excerpt(name)}' twice.")
        grid[name] = (low, high, int(count) if count.is_integer() else count)
    return grid
