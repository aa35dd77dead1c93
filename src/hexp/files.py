"""The one place where files are read and written."""

import codecs
import json
import os
import secrets
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hexp import limits
from hexp.errors import HexpError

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


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before the work that would fill it."""
    target = Path(path)
    if target.is_dir():
        raise HexpError(f"{target}: cannot be written: it is a folder.")
    if not target.parent.is_dir():
        raise HexpError(f"{target}: cannot be written: the folder {target.parent} does not exist.")


@contextmanager
def replacing(path: str | os.PathLike[str], binary: bool = False) -> Iterator[IO[Any]]:
    """Write UTF-8 text, or bytes, that take the place of `path` only once complete."""
    check_writable(path)
    target = Path(path)
    # A pipe or device, such as /dev/stdout, is written through and never replaced.
    direct = target.exists() and not target.is_file()
    draft = target if direct else target.resolve().with_name(f".hexp-{secrets.token_hex(6)}")
    try:
        with draft.open("wb") if binary else draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not direct:
            draft.replace(target.resolve())
    except OSError as cause:
        raise HexpError(f"{target}: cannot be written ({cause.strerror}).") from None
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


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
