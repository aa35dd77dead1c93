"""SciPy's LAPACK routines, without the rest of scipy.linalg.

Importing that takes longer than solving a model does. If the compiled module is not where this
looks for it, the public one serves.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path
from typing import Any

import scipy


def _routines() -> Any:
    folder = str(Path(scipy.__file__).with_name("linalg"))
    spec = PathFinder.find_spec("scipy.linalg._flapack", [folder])
    if "scipy.linalg" not in sys.modules and spec and spec.loader:
        with suppress(ImportError):
            spec.loader.exec_module(module := module_from_spec(spec))
            # Loading registers it without its package, which a later import would then not fill.
            if package := sys.modules.get("scipy.linalg"):
                vars(package).setdefault("_flapack", module)
            else:
                sys.modules.pop(spec.name, None)
            return module
    return import_module("scipy.linalg.lapack")


lapack = _routines()


def unsorted(*root: float) -> int:
    """For routines that ask how to order the roots."""
    return 0
