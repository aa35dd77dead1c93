"""What several commands do with their flags: read their texts, and deliver a result."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hexp.cli.flags import delivered
from hexp.errors import HexpError, excerpt
from hexp.files import try_writing, write_or_keep

if TYPE_CHECKING:
    from hexp.modelling import Model

Output = tuple[Path | None, Callable[[Path], object]]
"""A file, if the user has asked for it, and what writes it."""

_OUTPUTS = ("output", "report", "export", "save", "checkpoint")
_INPUTS = ("source", "shocks", "foreseen", "data", "at", "start")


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


def pairs(given: Sequence[str], flag: str) -> dict[str, str | None]:
    """NAME alone stands for NAME=NAME, and NAME= for None."""
    found: dict[str, str | None] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or name in found:
            raise HexpError(f"Each {flag} needs a name of its own: '{excerpt(text)}'.")
        found[name] = (value or None) if equals else name
    return found


def ranges(given: Sequence[str], form: str) -> dict[str, Any]:
    """The numbers of each --over, whose `form` is LOW:HIGH or LOW:HIGH:COUNT."""
    found: dict[str, Any] = {}
    for text in given:
        name, _, ends = (part.strip() for part in text.partition("="))
        try:
            numbers = tuple(map(float, ends.split(":")))
        except ValueError:
            numbers = ()
        if len(numbers) != len(form.split(":")):
            raise HexpError(f"--over needs NAME={form}, not '{excerpt(text)}'.")
        if name in found:
            raise HexpError(f"--over names '{excerpt(name)}' twice.")
        found[name] = numbers
    return found


def loss(given: Sequence[str]) -> Any:
    if len(given) == 1 and "=" not in given[0]:
        from hexp.discovery.registry import registry

        if given[0] in registry().losses:
            return given[0]
    weights: dict[str, float] = {}
    for text in given:
        if "=" not in text:
            from hexp.api.loss_terms import refuse_formula

            refuse_formula(text)
        head, slash, divisor = text.rpartition("/")
        if slash and "=" in head and (by := assignment(f"x={divisor}", "--loss")[1]):
            name, weight = assignment(head, "--loss")
            weight /= by
        else:
            name, weight = assignment(text, "--loss")
        if name in weights:
            raise HexpError(f"--loss names '{excerpt(name)}' twice.")
        weights[name] = weight
    return weights


def add_plugins(files: Sequence[Path] | None) -> None:
    for file in files or ():
        from hexp.discovery.registry import registry

        registry().add_file(file)


def shown(model: "Model", given: Sequence[str] | None) -> list[str] | None:
    from hexp.report.labels import chosen

    names = [name for entry in given or () for name in entry.replace(",", " ").split()]
    return list(chosen(names, model.variables, "variable")) or None


def check_files(given: Mapping[str, Any]) -> None:
    """Refuse before the work a destination that cannot be written, or that the run needs.

    `given` holds the values of a command's flags.
    """
    outputs = {name: given.get(name) for name in _OUTPUTS} | {"figure": delivered("figure")}
    if (
        given.get("save")
        and given.get("start")
        and given["save"].resolve() == given["start"].resolve()
    ):
        # A run may replace the snapshot from which it goes on.
        given = {**given, "start": None}
    inputs = [*(given.get(name) for name in _INPUTS), *given.get("plugins", ())]
    taken = [Path(path).resolve() for path in inputs if path and Path(path).is_file()]
    if export := outputs.get("export"):
        from hexp.report.presented import check_export

        check_export(export)
    if figure := outputs["figure"]:
        from hexp.report.presented import check_figure

        check_figure(figure)
    if delivered("booktabs") and not (export and export.suffix.lower() == ".tex"):
        raise HexpError("--booktabs needs --export FILE.tex.")
    for path in filter(None, outputs.values()):
        try_writing(path)
        if path.resolve() in taken or path.suffix.lower() == ".mod":
            raise HexpError(f"{path}: writing here would overwrite a model, an input or an output.")
        taken.append(path.resolve())


def deliver(
    result: Any,
    as_json: bool,
    report: Path | None,
    export: Path | None,
    variables: Sequence[str] | None = None,
    *,
    first: Sequence[Output] = (),
    hint: str = "",
) -> None:
    """Print a result and write its files, the `first` ones before the report and the export.

    The `hint` is for a user who has asked for no file.
    """
    from hexp.report.presented import as_text

    chosen = [variables] if variables else []
    outputs = [
        *first,
        (report, lambda path: result.report(path, *chosen)),
        figure_output(result, variables),
        export_output(result, export, variables),
    ]
    print_and_write(
        result.to_dict if as_json else lambda: as_text(result, variables), outputs, hint
    )


def figure_output(result: Any, variables: Sequence[str] | None) -> Output:
    from hexp.report.presented import write_figure

    return delivered("figure"), lambda path: write_figure(result, path, variables)


def export_output(result: Any, export: Path | None, variables: Sequence[str] | None) -> Output:
    rules = {"booktabs": True} if delivered("booktabs") else {}
    return export, lambda path: result.export(path, variables, **rules)


def print_and_write(shown: Callable[[], Any], outputs: Sequence[Output], hint: str = "") -> None:
    """`shown` gives a text, or else an object for JSON. No step's failure costs another step."""
    written, faults = list[str](), list[str]()
    try:
        if for_people := isinstance(content := shown(), str):
            print(content, flush=True)
        else:
            print_json(content)
    finally:
        for path, write in outputs:
            try:
                if path:
                    write_or_keep(path, write)
                    written.append(str(path))
            except HexpError as error:
                faults.append(str(error))
    if for_people and (written or (hint and not faults)):
        print(f"Wrote {' and '.join(written)}." if written else hint)
    if faults:
        raise HexpError("\n".join(faults))


def print_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)
