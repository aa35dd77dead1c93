"""The modes and draws found so far, in a file from which a run goes on."""

import hashlib
import json
import os
import time
from pathlib import Path
from typing import Any

from hexp.arrays import Floats
from hexp.errors import HexpError, listing
from hexp.files import check_writable, read_archive, write_archive

_KIND, _FORMAT = "checkpoint of hexp estimate", 1


class Checkpoint:
    """Arrays and notes by name. Without a path it only remembers them."""

    def __init__(self, path: str | os.PathLike[str] | None, settings: dict[str, Any]) -> None:
        self._path, self._due = path, 0.0
        self._settings = {
            name: hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
            for name, value in settings.items()
        }
        self.arrays: dict[str, Floats] = {}
        self.notes: dict[str, list[str]] = {}
        if path is None:
            return
        check_writable(path)
        if Path(path).exists():
            about, self.arrays = read_archive(Path(path), _KIND, _FORMAT)
            stored, self.notes = about.get("settings", {}), about.get("notes", {})
            if other := [x for x, digest in self._settings.items() if stored.get(x) != digest]:
                raise HexpError(
                    f"{path}: was made with other settings ({listing(other)}). Remove it, or name "
                    "another file."
                )

    def save(self, now: bool = True) -> None:
        """Unless `now`, writing takes at most a twentieth of the time."""
        began = time.perf_counter()
        if self._path is not None and (now or began > self._due):
            about = {"settings": self._settings, "notes": self.notes}
            write_archive(self._path, _KIND, _FORMAT, about, self.arrays)
            self._due = began + 20 * (time.perf_counter() - began)
