"""The modes and draws found so far, in a file from which a run goes on.

Format 2 adds the mark of the user's own code, and the log density at each mode. A file of format 1
has neither: it gains the mark when it is next saved, and is checked by its draws. Format 3 adds
the work of sequential Monte Carlo.
"""

import hashlib
import json
import logging
import os
import time
from pathlib import Path
from typing import Any

from hexp.arrays import Floats
from hexp.discovery.own_code import was_edited
from hexp.errors import HexpError, listing
from hexp.files import (
    UnwrittenError,
    read_archive,
    remove_quietly,
    try_writing,
    write_archive,
    write_or_keep,
)

_KIND, _FORMAT = "checkpoint of hexp estimate", 3
_log = logging.getLogger("hexp")


class Checkpoint:
    """Arrays and notes by name. Without a path it only remembers them.

    `code` is the mark of the user's own code. `unwritten` says why the latest save failed.
    """

    def __init__(
        self, path: str | os.PathLike[str] | None, settings: dict[str, Any], code: str = ""
    ) -> None:
        self.path, self.code, self._due = path, code, 0.0
        self._settings = {
            name: hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
            for name, value in settings.items()
        }
        self.arrays: dict[str, Floats] = {}
        self.notes: dict[str, list[str]] = {}
        self.unwritten: UnwrittenError | None = None
        self._draft: Path | None = None
        if path is None:
            return
        try_writing(path)
        if Path(path).exists():
            about, self.arrays = read_archive(Path(path), _KIND, _FORMAT)
            stored, self.notes = about.get("settings", {}), about.get("notes", {})
            own = self._settings
            if other := [x for x in own | stored if stored.get(x) != own.get(x)]:
                raise HexpError(
                    f"{path}: was made with other settings ({listing(other)}). It is left as it "
                    "is. Remove it, or name another file. If you changed nothing, this hexp reads "
                    "the model or the data differently."
                )
            if was_edited(str(about.get("code", "")), code):
                raise HexpError(
                    f"{path}: was made before the code of your own scheme was edited. It is left "
                    "as it is. Remove it, or name another file."
                )

    def __enter__(self) -> None:
        pass

    def __exit__(self, *ended: object) -> None:
        """However the run ends, a file that failed gets a last try, and its draft is named."""
        if self.unwritten:
            self.save()
        if self.unwritten:
            _log.warning("%s", self.unwritten)

    def save(self, now: bool = True) -> None:
        """Unless `now`, writing takes at most a twentieth of the time. A failure ends no run."""
        began = time.perf_counter()
        if self.path is None or not (now or began > self._due):
            return
        about = {"settings": self._settings, "code": self.code, "notes": self.notes}
        try:
            write_or_keep(
                self.path, lambda to: write_archive(to, _KIND, _FORMAT, about, self.arrays)
            )
            self.unwritten = None
        except UnwrittenError as error:
            if not self.unwritten:
                _log.warning("%s: cannot be written: %s. The run goes on.", self.path, error.cause)
            self.unwritten = error
        self._keep_latest_draft()
        self._due = began + 20 * (time.perf_counter() - began)

    def _keep_latest_draft(self) -> None:
        failed = self.unwritten
        if failed and not failed.draft:
            older = f". An earlier state is kept as {self._draft}" if self._draft else ""
            self.unwritten = UnwrittenError(failed.target, failed.cause + older)
            return
        if self._draft:
            remove_quietly(self._draft)
        self._draft = failed.draft if failed else None
