"""Estimated values for a model, from Dynare's mode file or from the JSON of `hexp estimate`."""

import json
import math
import os
from collections.abc import Collection, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from hexp import limits
from hexp.data.mode_file import read_mode
from hexp.errors import HexpError, ModelError, excerpt, listing, suggestion
from hexp.files import read_text
from hexp.model.scope import Kind
from hexp.model.specification import Specification


class Estimate(NamedTuple):
    """What was estimated under one `scheme`, which is empty for a mode file.

    `targets` are by the names of assignments. `options` has all else, by name. `scheme` is a label.
    The scheme itself, or its text, is in `began` as it was given and in `ended` as it was
    estimated. The first release stored neither.
    """

    scheme: str
    targets: Mapping[str, float]
    options: Mapping[str, float] = {}
    began: Any = None
    ended: Any = None
    e_unstable: bool = False


class HasEstimates:
    """A result that hands over its schemes as they are, since not every one has a text."""

    def _modes(self) -> list[dict[str, Any]]:
        """Entries with the keys name, mode, set, scheme, estimated_scheme and e_stable."""
        raise NotImplementedError


class StoredEstimates(NamedTuple):
    source: str
    entries: tuple[Estimate, ...]

    def without(self, targets: Collection[str]) -> "StoredEstimates":
        """For a model in which these have been set since."""
        entries = (
            entry._replace(targets={x: v for x, v in entry.targets.items() if x not in targets})
            for entry in self.entries
        )
        return self._replace(entries=tuple(entries))


def _of_errors(specification: Specification, name: str) -> bool:
    """Measurement errors matter only to a likelihood."""
    kind, _, rest = name.partition(" ")
    shocks = specification.names(Kind.SHOCK)
    return kind in ("stderr", "corr") and any(x.strip() not in shocks for x in rest.split(","))


def _estimate(specification: Specification, scheme: str, values: Mapping[str, float]) -> Estimate:
    targets, options = dict[str, float](), dict[str, float]()
    for name, value in values.items():
        if name.startswith("corr ") and not _of_errors(specification, name):
            pair = ", ".join(sorted(part.strip() for part in name.removeprefix("corr ").split(",")))
            # An estimated correlation takes the place of a covariance in the shocks block.
            targets |= {f"corr {pair}": value, f"cov {pair}": 0.0}
        elif name in specification.settable:
            targets[specification.settable[name]] = value
        elif not _of_errors(specification, name):
            options[name] = value
    return Estimate(scheme, targets, options)


def _from_mode(
    specification: Specification, source: str, values: list[float], names: list[str] | None
) -> StoredEstimates:
    """Without `names`, values follow estimated_params in Dynare's order of kinds."""
    if names is None:

        def kind(target: str) -> tuple[int, bool]:
            rank = {"stderr": 0, "corr": 1}.get(
                target.partition(" ")[0] if " " in target else "", 2
            )
            return rank, _of_errors(specification, target)

        names = sorted((row.target for row in specification.estimated), key=kind)
        if len(names) != len(values):
            raise HexpError(
                f"{source}: holds {len(values)} values without names, but {specification.source} "
                f"estimates {len(names)}. It belongs to another version of the model."
            )
    sized = specification.names(Kind.SHOCK, Kind.VARIABLE)
    named = [f"stderr {name}" if name in sized else name for name in names]
    found = _estimate(specification, "", dict(zip(named, values, strict=True)))
    if found.options:
        hint = suggestion(next(iter(found.options)), specification.settable)
        raise HexpError(
            f"{source}: names what {specification.source} does not have: "
            f"{listing(map(excerpt, found.options))}.{hint}"
        )
    return StoredEstimates(source, (found,))


def _numbers(source: str, what: str, values: Mapping[Any, Any]) -> dict[str, float]:
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < math.inf:  # type: ignore[operator]
            raise HexpError(f"{source}: the {what} of '{excerpt(str(name))}' is no finite number.")
    return {str(name): float(value) for name, value in values.items()}


def _from_result(
    specification: Specification, source: str, result: Any, given: Collection[str]
) -> StoredEstimates:
    """`result` is what `hexp estimate --json` prints. A scheme that failed is left out."""
    listed = result.get("schemes") if isinstance(result, Mapping) else None
    entries = []
    for entry in listed if isinstance(listed, list) else ():
        mode = entry.get("mode") if isinstance(entry, Mapping) else None
        if not isinstance(mode, Mapping) or not (mode or entry.get("estimated_scheme")):
            continue
        by_hand = entry.get("set")
        by_hand = _numbers(source, "set value", by_hand if isinstance(by_hand, Mapping) else {})
        held = _estimate(specification, "", by_hand).targets
        name = str(entry.get("name") or entry.get("scheme") or "")
        found = _estimate(specification, name, _numbers(source, "mode", mode))
        held = {target: value for target, value in held.items() if target not in given}
        found = found._replace(targets={**held, **found.targets})
        found = found._replace(began=entry.get("scheme"), ended=entry.get("estimated_scheme"))
        entries.append(found._replace(e_unstable=entry.get("e_stable") is False))
    if not entries:
        raise HexpError(
            f"{source}: holds no estimates. It should be what 'hexp estimate --json' prints, with "
            "a mode for some scheme."
        )
    return StoredEstimates(source, tuple(entries))


def read_estimates(
    specification: Specification, source: Any, given: Collection[str] = ()
) -> StoredEstimates:
    """From a file, from a result, or from "mode": the file that the model itself names.

    Values that were set for the estimation come too, except for targets that are `given` anew.
    """
    if isinstance(source, HasEstimates):
        source = {"schemes": source._modes()}
    if not isinstance(source, str | os.PathLike):
        return _from_result(specification, "the given result", source, given)
    path = Path(source).expanduser()
    if source == "mode":
        if "mode_file" not in specification.estimation:
            raise ModelError(
                f"{specification.source}: no estimation command names a mode_file. Give the file "
                "of the estimates itself."
            )
        path = Path(specification.source).parent / specification.estimation["mode_file"][0]
    if not path.is_file() and path.suffix.lower() not in (".mat", ".json"):
        path = path.with_name(f"{path.name}.mat")
    if path.suffix.lower() == ".mat":
        return _from_mode(specification, str(path), *read_mode(path))
    try:
        result = json.loads(read_text(path, limits.TABLE_FILE_BYTES))
    except (ValueError, RecursionError) as error:
        raise HexpError(
            f"{path}: is neither a .mat file nor JSON ({excerpt(str(error))})."
        ) from None
    return _from_result(specification, str(path), result, given)
