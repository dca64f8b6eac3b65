"""Self-contained HTML pages, and CSV beside them. Users' text stays text in both."""

import base64
import csv
import io
import os
from collections.abc import Iterable, Sequence
from urllib.parse import quote

import jinja2
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydiscon import __version__

_FORMULA = ("=", "+", "-", "@")


def render(template: str, title: str, **values: object) -> bytes:
    """Fill a file of `templates`. All values are escaped, and a name that is missing raises."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pydiscon_workbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(g="{:g}".format, png=png, url=lambda path: quote(os.fsencode(path)))
    environment.globals["version"] = __version__
    return environment.get_template(template).render(values, title=title).encode("utf-8", "replace")


def png(figure: Figure) -> str:
    """Return a figure as a data URL."""
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=100)
    return "data:image/png;base64," + base64.b64encode(data.getvalue()).decode()


def label(text: str) -> str:
    """Return users' text for a plot. Matplotlib reads $ as maths, and hides what starts with _."""
    return text.replace("$", r"\$").replace("_", " _", int(text.startswith("_")))


def colour(number: int) -> str:
    """Return that of one of several controllers. The first is the baseline, and is black."""
    return f"C{number - 1}" if number else "black"


def legend(figure: Figure, panels: Iterable[Axes], columns: int) -> None:
    """Put one legend below a figure, with each label of these panels once."""
    entries = {
        x: line for p in panels for line, x in zip(*p.get_legend_handles_labels(), strict=True)
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Give numbers as numbers: text that a spreadsheet would run gets an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    for cells in (header, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA) else cell
            for cell in cells
        )
    return text.getvalue().encode("utf-8", "replace")
