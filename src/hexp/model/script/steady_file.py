"""A model's _steadystate.m file, in the present form or in that of Dynare 4."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from hexp.errors import ModelError, Place
from hexp.matlab import storage
from hexp.matlab.state import JumpError
from hexp.matlab.values import is_numeric
from hexp.model.scope import Kind
from hexp.model.script.ledger import Ledger
from hexp.model.script.records import ModelRecord


@lru_cache(16)
def wants_cells(source: str) -> bool:
    """Whether code takes the names in M_ for cell arrays, rather than rows of characters."""
    return bool(re.search(r"_names\s*\{", source)) or not re.search(r"_names\([^()]*,\s*:", source)


def run_steady_file(path: Path, ledger: Ledger, record: ModelRecord) -> str:
    """Take over what the file returns. The result says why, if it has no steady state."""
    machine, model, unit = ledger.machine, ledger.model, storage.program_in(path)
    if unit.script or not unit.functions:
        raise ModelError(f"{path}: must start with a function, which returns the steady state.")
    function, parameters = next(iter(unit.functions.values())), model.names(Kind.PARAMETER)
    spelling = {key: value for key, value in record.kept.items() if key.endswith("_names")}
    record.spell_names(wants_cells(storage.source_of(path)))
    arguments = [
        ledger.read(model.variables),
        ledger.read((*model.names(Kind.SHOCK), *model.names(Kind.DETERMINISTIC))),
        record.whole(),
        machine.frames[0].variables["options_"],
    ]
    try:
        outputs = machine.invoke(function, unit.functions, arguments, len(function.outputs))
    except JumpError as jump:
        return jump.message or f"{path}: ends with '{jump.kind}', and returns nothing."
    finally:
        record.kept.update(spelling)
    if not outputs:
        raise ModelError(f"{path}: must return the steady state.")
    check = outputs[min(len(outputs), 3) - 1] if len(outputs) > 1 else 0.0
    if is_numeric(check) and np.any(check):
        return f"{path}: reports that there is no steady state at these parameters."
    if is_numeric(outputs[0]) and np.size(outputs[0]) < len(model.variables):
        count = len(model.variables)
        return f"{path}: returns {np.size(outputs[0])} values for {count} variables."
    place, machine.place = machine.place, Place(str(path))
    if len(outputs) > 2:
        ledger.store(parameters, outputs[1])
    ledger.store(model.variables, outputs[0], every=True)
    machine.place = place
    return ""
