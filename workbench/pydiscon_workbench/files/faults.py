"""Adds `[[faults]]` to a parameter file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydiscon.files.faults import read_faults
from pydiscon_workbench.files.documents import Document, read_document, to_text
from pydiscon_workbench.files.saving import write_whole


def with_faults(document: Document, *faults: Mapping[str, Any]) -> Document:
    """Return a copy that has these tables after its own. Raises InputError if one is wrong."""
    tables = [*document.get("faults", ()), *map(dict, faults)]
    read_faults(tables)
    return document | {"faults": tables}


def add_faults(file: Path, output: Path, *faults: Mapping[str, Any]) -> Path:
    """Write such a copy of a file, and return `output`. Its paths hold from any folder."""
    write_whole(output, to_text(with_faults(read_document(file), *faults)).encode())
    return output
