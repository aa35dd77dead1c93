"""The one place where text is read from and written to disk."""

import codecs
import os
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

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
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Write UTF-8 text that takes the place of `path` only once it is complete."""
    check_writable(path)
    target = Path(path)
    # A pipe or device, such as /dev/stdout, is written through and never replaced.
    direct = target.exists() and not target.is_file()
    draft = target if direct else target.resolve().with_name(f".hexp-{secrets.token_hex(6)}")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not direct:
            draft.replace(target.resolve())
    except OSError as cause:
        raise HexpError(f"{target}: cannot be written ({cause.strerror}).") from None
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def as_cell(text: str) -> str:
    """A spreadsheet would take these first characters for the start of a formula."""
    line = " ".join(text.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@", "'")) else line
