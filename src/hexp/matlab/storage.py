"""The files that a program may read: .m files, .mat files, and numbers in text."""

import math
import os
import re
import zlib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from hexp import limits
from hexp.errors import HexpError, ModelError, excerpt, ignoring_warnings
from hexp.files import read_text
from hexp.matlab.operators import structs_of
from hexp.matlab.parser import parse_file
from hexp.matlab.syntax import Unit
from hexp.matlab.values import (
    Lost,
    UnsupportedError,
    Value,
    cell_of,
    check_shape,
    narrow,
    padded,
)

_COMPRESSED = 15


@lru_cache(128)
def _kept(read: Callable[[Path], Any], path: Path, stamp: object) -> Any:
    return read(path)


def _once(read: Callable[[Path], Any], path: Path) -> Any:
    """A file is read again only if it has changed, although its program runs at every draw."""
    try:
        about = os.stat(path)
    except (OSError, ValueError):
        raise ModelError(f"{path}: no such file.") from None
    return _kept(read, path, (about.st_dev, about.st_ino, about.st_mtime_ns, about.st_size))


def _source(path: Path) -> str:
    return read_text(path, limits.MODEL_FILE_BYTES, ModelError)


def source_of(path: Path) -> str:
    return _once(_source, path)


def _program(path: Path) -> Unit:
    return parse_file(source_of(path), str(path))


def program_in(path: Path) -> Unit:
    return _once(_program, path)


def variables_in(path: Path) -> dict[str, Value]:
    """What a .mat file holds."""
    return dict(_once(_mat_file, path))


def matrix_in(path: Path) -> Value:
    """The rows of numbers in a text file."""
    return _once(_numeric_text, path)


def is_mat_file(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(20)
    except OSError as cause:
        raise UnsupportedError(f"{path} cannot be read ({cause.strerror})") from None
    return path.suffix.lower() == ".mat" or head.startswith((b"MATLAB ", b"# Created by Octave"))


def _numeric_text(path: Path) -> Value:
    try:
        text = read_text(path, limits.MATLAB_FILE_BYTES)
    except HexpError as error:
        raise UnsupportedError(str(error).rstrip(".")) from None
    rows: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if not (line := re.sub(r"[%#].*", "", line).strip().rstrip(",;")):
            continue
        # "1,5 2,5" may be two numbers with decimal commas, or four.
        if re.search(r"\d,\d", line) and re.search(r"\d(\s+|\s*;\s*)[-+.\d]", line):
            raise UnsupportedError(f"line {number} of {path} seems to have decimal commas")
        try:
            rows.append(
                [float(cell) for cell in re.split(r"\s*[,;]\s*|\s+", line.replace("_", "?"))]
            )
        except ValueError:
            raise UnsupportedError(f"line {number} of {path} is not a row of numbers") from None
        if len(rows[-1]) != len(rows[0]):
            raise UnsupportedError(f"line {number} of {path} differs in length from the first")
        check_shape(len(rows), len(rows[0]))
    if not rows:
        raise UnsupportedError(f"{path} holds no numbers")
    return narrow(np.array(rows))


def _mat_file(path: Path) -> dict[str, Value]:
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            data = file.read(limits.MATLAB_FILE_BYTES + 1)
        if _unpacked_size(data) > limits.MATLAB_FILE_BYTES:
            most = f"{limits.MATLAB_FILE_BYTES:,}"
            raise UnsupportedError(f"{path} holds more than the limit of {most} bytes")
        if data.startswith(b"# Created by Octave"):
            return _octave_text(data.decode("latin-1"), path)
        if data.startswith(b"MATLAB 7.3"):
            raise UnsupportedError(f"{path} is of version 7.3; save it with the option -v7")
        with ignoring_warnings():
            loaded = loadmat(path, appendmat=False, mat_dtype=False)
        return {name: _converted(v, path) for name, v in loaded.items() if name[:2] != "__"}
    except UnsupportedError:
        raise
    except Exception as error:  # SciPy raises a dozen kinds of error for a damaged file.
        raise UnsupportedError(f"{path} is no sound .mat file ({excerpt(str(error))})") from None


def _octave_text(text: str, path: Path) -> dict[str, Value]:
    """What Octave saves by default, if it holds only real numbers."""
    found = {}
    for entry in text.split("# name: ")[1:]:
        name, kind, *lines = (line.strip() for line in entry.strip().splitlines())
        if not re.fullmatch(r"# type: (global )?(scalar|matrix)", kind) or "# ndims" in entry:
            raise UnsupportedError(f"{path} holds more than numbers; save it with the option -v7")
        shape = [int(line.partition(":")[2]) for line in lines if line.startswith("#")] or [1, 1]
        check_shape(*shape)
        cells = [cell for line in lines if not line.startswith("#") for cell in line.split()]
        numbers = [math.nan if cell == "NA" else float(cell) for cell in cells]
        found[name] = narrow(np.reshape(numbers, shape))
    return found


def _unpacked_size(data: bytes) -> int:
    """Counted before SciPy unpacks anything, as a small file can hold a huge array of zeros."""
    order: Any = "little" if data[126:128] == b"IM" else "big"
    total, at = len(data), 128
    while data.startswith(b"MATLAB 5") and at < len(data) and total <= limits.MATLAB_FILE_BYTES:
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (at, at + 4))
        if kind == _COMPRESSED:
            packed = data[at + 8 : at + 8 + length]
            total += len(zlib.decompressobj().decompress(packed, limits.MATLAB_FILE_BYTES))
        at += 8 + length
    return total


def _converted(stored: Any, path: Path) -> Value:
    shape: tuple[int, ...] = getattr(stored, "shape", ())
    if type(stored) is np.ndarray and stored.dtype.kind == "U" and len(shape) == 1:
        return padded(stored.tolist())
    if len(shape) != 2 or shape[0] * shape[1] > limits.MATLAB_ELEMENTS:
        return Lost(f"{path}: this array is too large, or has more than two dimensions")
    if hasattr(stored, "toarray"):
        stored = stored.toarray()
    if type(stored) is not np.ndarray:
        return Lost(f"{path}: hexp does not read MATLAB's objects and functions")
    if stored.dtype.kind in "fiubc":
        return narrow(stored.astype(complex if stored.dtype.kind == "c" else float))
    flat = stored.ravel(order="F")
    if names := stored.dtype.names:
        structs = [{name: _converted(item[name], path) for name in names} for item in flat]
        return structs_of(cell_of(structs, shape))
    return cell_of([_converted(item, path) for item in flat], shape)
