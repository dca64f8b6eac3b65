"""Text files and numbers as people save and type them. Every reader goes through here."""

import codecs
import math
import os
import re
import stat
import sys
from pathlib import Path

from pydiscon.errors import InputError, did_you_mean

MOST_BYTES = 100_000_000
MOST_LINES = 5_000_000

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# How a Fortran or C program spells a file's name. On Windows, Python's own spelling is UTF-8.
_NAMES = "mbcs" if sys.platform == "win32" else sys.getfilesystemencoding()
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_FORTRAN_NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?", re.I)


class TextFile:
    """The lines of a file, with what it takes to write the very same bytes back.

    A file of more than `limit` bytes, or of more than `MOST_LINES` lines, is refused.
    """

    def __init__(self, path: Path, *, limit: int = MOST_BYTES) -> None:
        self.path = path
        data = read_bytes(path, limit)
        self._mark, self.encoding = next(
            (pair for pair in _MARKS if data.startswith(pair[0])), (b"", "utf-8")
        )
        data = data[len(self._mark) :]
        try:
            text = data.decode(self.encoding)
        except UnicodeDecodeError:
            self.encoding = "latin-1"
            text = data.decode(self.encoding)
        if "\0" in text:
            raise InputError(f"{path}: this is not a text file.")
        if text.count("\n") + text.count("\r") - text.count("\r\n") > MOST_LINES:
            raise InputError(f"{path}: too long. The limit is {MOST_LINES:,} lines.")
        # str.splitlines would also split at bytes that are letters in Windows code pages.
        self.lines: list[str] = _LINE.findall(text)

    def named_path(self, name: str) -> Path:
        """Return the file that a Fortran program would open for `name`: the same bytes."""
        return resolve(self.meaning(name), self.path.parent)

    def meaning(self, text: str) -> str:
        """Return a name in these lines as the system takes it. Fortran hands its bytes on."""
        if self.encoding.startswith("utf-16"):
            return text
        return decode_name(text.encode(self.encoding, "surrogateescape"))

    def spelling(self, name: str) -> str:
        """Return the text that has this meaning, whatever the comments are written in."""
        if self.encoding.startswith("utf-16"):
            return name
        return encode_name(name).decode(self.encoding, "surrogateescape")

    def to_bytes(self) -> bytes:
        return self._mark + "".join(self.lines).encode(self.encoding, "surrogateescape")


def encode_name(name: str) -> bytes:
    """Return the bytes by which a simulator opens this file. Raises InputError if it cannot."""
    try:
        return name.encode(_NAMES, "surrogateescape")
    except UnicodeEncodeError as error:
        raise InputError(
            f"{name}: a simulator cannot open this name, since this system's code page has no "
            f"'{name[error.start]}'. Rename the file or its folder."
        ) from None


def decode_name(data: bytes) -> str:
    return data.decode(_NAMES, "surrogateescape")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return all of a file or a pipe. Refuse a device, and anything of more than `limit` bytes."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: no file can have this name.")
    try:
        status = path.stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError(f"{path}: this is a device, not a file.")
        if status.st_size <= limit:
            with open(path, "rb", opener=_open_without_waiting) as file:
                if len(data := file.read(limit + 1)) <= limit:
                    return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.{similar_file(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    raise InputError(f"{path}: too large. The limit for such a file is {limit / 1e6:g} MB.")


def _open_without_waiting(path: str, flags: int) -> int:
    """A named pipe that nothing writes to then reads as empty, where `open` would wait for ever."""
    if sys.platform == "win32":
        return os.open(path, flags)
    descriptor = os.open(path, flags | os.O_NONBLOCK)
    os.set_blocking(descriptor, True)
    return descriptor


def similar_file(path: Path) -> str:
    """Offer a neighbour of a missing file, if one has nearly its name."""
    try:
        hint = did_you_mean(path.name, (other.name for other in path.parent.iterdir()))
    except OSError:
        return ""
    return f" {hint}" if hint.startswith("Did") else ""


def resolve(name: str, folder: Path) -> Path:
    """Return the path that a file in `folder` means by `name`, written with either slash."""
    return folder / name.replace("\\", "/")


def fortran_number(token: str) -> float | None:
    """Read `1.0D+03`, `1.e3` or `1000` as a finite number. Anything else gives None."""
    match = _FORTRAN_NUMBER.fullmatch(token)
    if match is None:
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None
