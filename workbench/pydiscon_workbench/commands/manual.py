"""Writes the manual's generated pages: `python -m pydiscon_workbench.manual docs`.

Without a folder, it prints the page of parameters.
"""

import sys
from pathlib import Path

from pydiscon_workbench.documenting.api_pages import api_pages
from pydiscon_workbench.documenting.parameter_page import parameter_page


def generated_pages() -> dict[str, str]:
    """Return each page's text by its path in the manual's folder."""
    return {"parameters.md": parameter_page(), **api_pages()}


def write_pages(folder: Path) -> None:
    for name, text in generated_pages().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_pages(Path(sys.argv[1]))
    else:
        print(parameter_page(), end="")
