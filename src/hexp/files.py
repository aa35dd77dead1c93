"""The one place where files are read and written."""

import codecs
import json
import os
import secrets
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from hexp import limits
from hexp.errors import HexpError

Result = TypeVar("Result")

_PAUSES = (0.05, 0.15, 0.3, 0.5, 1.0)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\x1a": ""})


def read_text(path: Path, limit: int, error: type[HexpError] = HexpError) -> str:
    """The file's text with plain line ends, whichever ordinary encoding it was saved in."""
    try:
        if not path.is_file():
            raise error(f"{path}: {'is not a file' if path.exists() else 'no such file'}.")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as cause:
        raise error(f"{path}: cannot be read ({getattr(cause, 'strerror', cause)}).") from None
    if len(data) > limit:
        raise error(f"{path}: is larger than the limit of {limit:,} bytes.")
    text = _decode(data)
    if "\0" in text:
        raise error(f"{path}: is not a text file.")
    text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on ASCII, so a wrong guess can only misspell a comment or a label.
        return data.decode("cp1252", errors="replace")


class UnwrittenError(HexpError):
    """A file cannot be written. If there is a `draft`, that holds all that it should have held."""

    def __init__(self, target: Path, cause: str, draft: Path | None = None) -> None:
        super().__init__(target, cause, draft)
        self.target, self.cause, self.draft = target, cause, draft

    def __str__(self) -> str:
        kept = f" It is kept as {self.draft} instead." if self.draft else ""
        return f"{self.target}: cannot be written: {self.cause}.{kept}"


def cause_of(error: OSError) -> str:
    """For an `UnwrittenError`."""
    said = error.strerror or str(error)
    locked = isinstance(error, PermissionError)
    return said + (" (it may be read-only, or open in another program)" if locked else "")


def patiently(action: Callable[[], Result]) -> Result:
    """On Windows a spreadsheet, a virus scanner or a synced folder may lock a file for a moment."""
    for seconds in _PAUSES:
        try:
            return action()
        except PermissionError:
            time.sleep(seconds)
    return action()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination."""
    target = Path(path)
    try:
        if target.is_dir():
            raise UnwrittenError(target, "it is a folder")
        if not target.parent.is_dir():
            raise UnwrittenError(target, f"the folder {target.parent} does not exist")
    except OSError as error:
        raise UnwrittenError(target, cause_of(error)) from None


def try_writing(path: str | os.PathLike[str]) -> None:
    """Find out by trial, before the work that would fill it, whether a file can be written."""
    check_writable(path)
    target = Path(path)
    try:
        if _is_device(target):
            return
        if target.exists():
            patiently(lambda: target.open("ab").close())
        trial = _hidden_beside(target)
        try:
            trial.write_bytes(b"\n")
        finally:
            remove_quietly(trial)
    except OSError as error:
        raise UnwrittenError(target, cause_of(error)) from None


def _is_device(target: Path) -> bool:
    """A pipe or device, such as /dev/stdout, is written through and never replaced."""
    return target.exists() and not target.is_file()


def _hidden_beside(target: Path) -> Path:
    return target.resolve().with_name(f".hexp-{secrets.token_hex(6)}")


def remove_quietly(path: Path) -> None:
    """For a file that does no harm if it stays."""
    with suppress(OSError):
        path.unlink()


def draft_places(target: Path) -> Iterator[Path]:
    """Unused names for what cannot go to `target`: beside it, then among the temporary files."""
    import tempfile

    name = f"{target.stem[:50]}.draft-{secrets.token_hex(3)}{target.suffix}"
    yield target.resolve().with_name(name)
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), name)


@contextmanager
def replacing(path: str | os.PathLike[str], binary: bool = False) -> Iterator[IO[Any]]:
    """Write UTF-8 text, or bytes, that take the place of `path` only once complete.

    If that place stays locked, they are kept beside it, and the error says where.
    """
    check_writable(path)
    target = Path(path)
    direct, complete = _is_device(target), False
    draft = target if direct else _hidden_beside(target)
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if complete := not direct:
            patiently(lambda: draft.replace(target.resolve()))
    except OSError as error:
        kept = _made_visible(draft, target) if complete and draft.exists() else None
        raise UnwrittenError(target, cause_of(error), kept) from None
    finally:
        if not (direct or complete):
            remove_quietly(draft)


def _made_visible(draft: Path, target: Path) -> Path:
    try:
        return draft.rename(next(draft_places(target)))
    except OSError:
        return draft


def write_or_keep(path: str | os.PathLike[str], write: Callable[[Path], object]) -> None:
    """Call `write` for `path`. If that fails, keep a draft wherever one can be written."""
    try:
        write(Path(path))
    except UnwrittenError as error:
        for place in () if error.draft else draft_places(error.target):
            with suppress(UnwrittenError):
                write(place)
                break
        else:
            raise
        raise UnwrittenError(error.target, error.cause, place) from None


def byte_order_mark(texts: Iterable[object]) -> str:
    """How a CSV file with these texts begins. Without the mark, Excel misreads all but ASCII."""
    return "" if all(str(text).isascii() for text in texts) else "\ufeff"


def write_archive(
    path: str | os.PathLike[str], kind: str, version: int, about: Any, entries: Mapping[str, Any]
) -> None:
    """Arrays in NumPy's format, without pickles. The entry "about" is JSON with the version."""
    import numpy as np

    text = json.dumps({"kind": kind, "format": version, **about}).encode()
    with replacing(path, binary=True) as file:
        np.savez(file, about=np.frombuffer(text, dtype=np.uint8), **entries)


def read_archive(path: Path, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """What `write_archive` wrote: the JSON, and the arrays of numbers."""
    import zipfile

    import numpy as np

    if not path.is_file():
        raise HexpError(f"{path}: no such file.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.ARCHIVE_BYTES:
                raise HexpError(
                    f"{path}: is larger than the limit of {limits.ARCHIVE_BYTES:,} bytes."
                )
        with np.load(path, allow_pickle=False) as loaded:
            entries = {name: loaded[name] for name in loaded.files}
        about = json.loads(entries.pop("about").tobytes())
        if about["kind"] != kind or any(a.dtype.kind not in "fiub" for a in entries.values()):
            raise ValueError
        newer = about["format"] > version
    except HexpError:
        raise
    except Exception:  # A damaged archive fails in as many ways as it has layers.
        raise HexpError(f"{path}: is not a {kind}, or is damaged.") from None
    if newer:
        raise HexpError(f"{path}: has format {about['format']}, and needs a newer hexp.")
    return about, entries


def as_cell(text: str) -> str:
    """A spreadsheet would take these first characters for the start of a formula."""
    line = " ".join(text.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@", "'")) else line
