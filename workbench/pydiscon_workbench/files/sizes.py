"""Limits on the size of a user's file, checked before it is read."""

from collections import Counter
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.text import similar_file

MOST_LINE_BYTES = 1_000_000


def check_size(path: Path, most_bytes: int) -> int:
    """Return the size of a file that can be read, before any of it is."""
    if not path.is_file():
        fault = "this is not a file." if path.exists() else f"no such file.{similar_file(path)}"
        raise InputError(f"{path}: {fault}")
    size = path.stat().st_size
    if size > most_bytes:
        raise InputError(
            f"{path}: it has {size / 1e6:.0f} MB, and the limit for its kind is "
            f"{most_bytes / 1e6:.0f} MB. Split it, or leave out channels."
        )
    if not size:
        raise InputError(f"{path}: it is empty.")
    return size


def check_lines(path: Path) -> int:
    """Return a text file's count of lines, holding little of it at a time. Refuse a long one."""
    ends: Counter[int] = Counter()
    unended = 0
    with path.open("rb") as file:
        while block := file.read(MOST_LINE_BYTES):
            plain = block.replace(b"\r", b"\n")
            if unended + len(plain.partition(b"\n")[0]) > MOST_LINE_BYTES:
                raise InputError(
                    f"{path}, line {max(ends.values(), default=0) + 1}: it is longer than "
                    f"{MOST_LINE_BYTES / 1e6:g} MB, which is the limit. Is this a table, with a "
                    "line for each row?"
                )
            unended = len(plain.rpartition(b"\n")[2]) + (0 if b"\n" in plain else unended)
            ends.update({end: block.count(end) for end in b"\r\n"})
    return max(ends.values(), default=0)
