"""`pydiscon check`: the margins of a parameter file as it stands."""

import argparse
from pathlib import Path

from pydiscon import InputError
from pydiscon_workbench.commands import FILE_HELP, TURBINE_HELP
from pydiscon_workbench.commands.flags import add_out, winds_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK.fst", help=TURBINE_HELP)
    parser.add_argument("file", type=Path, metavar="FILE.toml", help=FILE_HELP)
    add_out(parser, "FILE-check, beside the parameter file")
    parser.add_argument(
        "--winds", metavar="A,B", help="Wind speeds in m/s. Default: from cut-in to cut-out."
    )
    parser.add_argument(
        "--power-kw",
        type=float,
        metavar="X",
        help="Check the controller when curtailed to this power.",
    )
    turbine = parser.add_mutually_exclusive_group()
    turbine.add_argument(
        "--linearise",
        "--linearize",
        action="store_true",
        help="Have OpenFAST linearise the deck, and use that as the turbine model.",
    )
    turbine.add_argument(
        "--lin",
        type=Path,
        nargs="+",
        default=[],
        metavar="PATH",
        help="Use these OpenFAST .lin files, or a folder of them, as the turbine model.",
    )


def run(given: argparse.Namespace) -> bool:
    winds = winds_in(given.winds)
    if given.power_kw is not None and not 0.0 < given.power_kw <= 1e5:
        raise InputError(f"--power-kw {given.power_kw:g}: it must be above 0, and at most 100000.")
    # python-control takes seconds to load.
    from pydiscon_workbench.checking.findings import checked, table, verdict
    from pydiscon_workbench.checking.openfast_model import OpenFastModel
    from pydiscon_workbench.checking.report import claim, write_report
    from pydiscon_workbench.checking.subject import Subject

    subject = Subject(given.deck, given.file)
    claim(out := given.out or given.file.with_name(f"{given.file.stem}-check"))
    openfast = None
    if given.linearise or given.lin:
        openfast = OpenFastModel(subject, given.lin, out / "linearisations")
        winds = winds or openfast.winds or subject.winds(few=True)
        if given.linearise:
            print(f"OpenFAST linearises at {', '.join(f'{x:g}' for x in winds)} m/s.", flush=True)
    check = checked(subject, subject.points(winds, given.power_kw), openfast)
    page = write_report(subject, check, out)
    print(*table(check), "", *check.notes, verdict(check), f"Wrote {page}.", sep="\n")
    return check.stable
