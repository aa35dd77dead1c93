"""The posterior mode as Dynare saves it: a vector `xparam1`, and perhaps `parameter_names`."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hexp import limits
from hexp.errors import HexpError, listing


class StoredMode(NamedTuple):
    """Older versions of Dynare save no `names`."""

    values: list[float]
    names: list[str] | None


def read_mode(path: Path) -> StoredMode:
    from scipy.io import loadmat, whosmat

    if not path.is_file():
        raise HexpError(f"{path}: no such file.")
    try:
        shapes = {name: shape for name, shape, _ in whosmat(path)}
        wanted = [name for name in ("xparam1", "parameter_names") if name in shapes]
        small = all(math.prod(shapes[name]) <= 1000 * limits.ESTIMATED for name in wanted)
        held = loadmat(path, variable_names=wanted, squeeze_me=True) if small else {}
    except Exception:  # A damaged file fails in as many ways as it has layers.
        raise HexpError(
            f"{path}: is no MATLAB file, is damaged, or is in HDF5 or Octave's text format. Save "
            "it with the option -v7."
        ) from None
    values = np.atleast_1d(held.get("xparam1", "missing"))
    if values.dtype.kind not in "fiu" or values.ndim > 1 or not np.isfinite(values).all():
        raise HexpError(
            f"{path}: a mode file holds a vector of finite numbers, xparam1. This one holds: "
            f"{listing(shapes) or 'nothing'}."
        )
    if "parameter_names" not in held:
        return StoredMode(values.astype(float).tolist(), None)
    names = [str(name).strip() for name in np.ravel(held["parameter_names"])]
    if len(names) != len(values):
        raise HexpError(f"{path}: has {len(names)} names for {len(values)} values.")
    return StoredMode(values.astype(float).tolist(), names)
