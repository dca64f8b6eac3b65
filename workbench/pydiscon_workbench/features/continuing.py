"""Tunes a file, going on from the one that is there."""

from pathlib import Path

from pydiscon_workbench.features.keep_library import keep_library
from pydiscon_workbench.features.retuning import continued
from pydiscon_workbench.features.tune import check_request, tune_for
from pydiscon_workbench.migration.account import Request


def tune_as_asked(turbine: Path, output: Path, request: Request, afresh: bool) -> bool:
    """An unstable design gives False, and no file."""
    check_request(output, request)
    if not afresh:
        request, said = continued(request, output)
        print(*said, sep="\n", end="\n" if said else "")
    return (keep_library if request.keeps_library else tune_for)(turbine, output, request)
