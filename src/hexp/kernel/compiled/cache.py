"""Where compiled code is kept between runs: in a folder of the user's, of bounded size.

numba would keep it among hexp's own files, where it would grow with each edit of a plugin and stay
after hexp is removed.
"""

import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numba
from platformdirs import user_cache_path

_MOST_BYTES = 200_000_000


def root() -> Path:
    """It has a folder for each combination of versions, and the bound is on them all."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return (Path(chosen, "hexp") if chosen else user_cache_path("hexp", False)) / "compiled"


def folder() -> Path:
    return root() / _versions()


@cache
def _versions() -> str:
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"{version('hexp-macro')}-numba{numba.__version__}-python{python}"


def kept(function: Callable[..., Any], options: dict[str, Any]) -> tuple[Any, Path | None]:
    """`function` under numba, and the folder that will keep its code, if one can be written."""
    # numba reads this setting when a function is decorated. The user's own functions keep theirs.
    theirs = getattr(numba.config, "CACHE_DIR", "")
    try:
        numba.config.CACHE_DIR = str(ours := folder())
        dispatcher = numba.njit(function, cache=True, **options)
        if (place := Path(dispatcher.stats.cache_path)).is_relative_to(ours):
            return dispatcher, place
    except (RuntimeError, AttributeError):  # There is no folder, or numba no longer names it.
        pass
    finally:
        numba.config.CACHE_DIR = theirs
    return numba.njit(function, **options), None


def files_of(place: Path | None, name: str) -> list[Path]:
    with suppress(OSError):
        return list(place.glob(f"*_{name}-*")) if place else []
    return []


def has(name: str) -> bool:
    """Whether any code is kept under this name, or under one that begins with it."""
    with suppress(OSError):
        return any(folder().glob(f"*/*_{name}*.nbi"))
    return False


def is_writable() -> bool:
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
    return os.access(folder(), os.W_OK)


def mark_used(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            os.utime(file)


def discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def trim() -> None:
    """Remove what has gone unused for longest. Other processes may be doing the same."""
    found, total = [], 0
    with suppress(OSError):
        for file in root().glob("*/*/*.nb[ic]*"):
            with suppress(OSError):
                found.append(((about := file.stat()).st_mtime, about.st_size, file))
    for _, size, file in sorted(found, reverse=True):
        if (total := total + size) > _MOST_BYTES:
            with suppress(OSError):
                file.unlink()
                file.parent.rmdir()
                file.parent.parent.rmdir()
