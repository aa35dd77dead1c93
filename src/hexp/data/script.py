"""The series that a MATLAB script leaves in its variables."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from hexp.data.dates import calendar_from
from hexp.errors import HexpError, listing
from hexp.matlab.machine import Machine
from hexp.matlab.values import Lost, array_of, is_numeric


def vectors_in(path: Path, wanted: Collection[str]) -> dict[str, Any]:
    """Those with a `wanted` name, whatever its case, and their dates if INIT__ gives the first."""
    machine = Machine(path.parent)
    machine.hidden_globals = Lost(f"{path}: a data script cannot use global variables")
    machine.run(lambda: machine.run_script(path))
    base, names = machine.frames[0], {name.lower() for name in wanted}
    found = {name: value for name, value in base.variables.items() if name.lower() in names}
    for name in wanted:
        # Beside a series y, a script often has a level Y that is not asked for.
        if name in found:
            found = {k: v for k, v in found.items() if k in wanted or k.lower() != name.lower()}
    for name, value in found.items():
        if lost := machine.doubted(value):
            raise HexpError(f"{lost.cause}.\n{path}: so the series '{name}' cannot be computed.")
        if not is_numeric(value) or np.iscomplexobj(value) or 1 not in array_of(value).shape:
            raise HexpError(f"{path}: '{name}' should be a vector of real numbers.")
    if not found:
        cause = f"{base.obscured.cause}.\n" if base.obscured else ""
        raise HexpError(
            f"{cause}{path}: should set a vector for each of {listing(wanted)}. It sets: "
            f"{listing(base.variables) or 'nothing'}."
        )
    vectors = {name: np.ravel(value).astype(float) for name, value in found.items()}
    first = base.variables.get("INIT__")
    if isinstance(first, str) and (calendar := calendar_from(first)):
        vectors["date"] = np.array(
            [calendar.label(at) for at in range(max(map(len, vectors.values())))]
        )
    return vectors
