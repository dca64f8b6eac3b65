"""`pydiscon tune`: from a deck to a parameter file."""

import argparse
import typing
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.parameters import kinds_of, specs_of
from pydiscon_workbench.commands import flag
from pydiscon_workbench.features.registry import ENABLE_HELP, Options
from pydiscon_workbench.migration.account import Request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, metavar="DECK.fst")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.toml")
    parser.add_argument("--enable", default="", metavar="A,B", help=ENABLE_HELP)
    parser.add_argument(
        "--disable", default="", metavar="A,B", help="Leave these off, though ROSCO has them on."
    )
    parser.add_argument(
        "--keep-library",
        action="store_true",
        help="Keep the deck's library as the base, and add only the features.",
    )
    parser.add_argument(
        "--afresh",
        action="store_true",
        help="Keep nothing of the file that is there: no feature, flag, edit, law or event.",
    )
    for key, spec in specs_of(Options).items():
        kind = kinds_of(spec.kind)[0]
        choices = typing.get_args(kind) or None
        default = "" if spec.default is None else f" Default: {spec.default}."
        parser.add_argument(
            flag(key),
            type=str if choices else kind,
            choices=choices,
            metavar=None if choices else "FILE" if kind is Path else "X",
            help=(spec.doc + default).replace("%", "%%"),
        )


def run(given: argparse.Namespace) -> bool:
    # python-control takes seconds to load.
    from pydiscon_workbench.features.keep_library import keep_library
    from pydiscon_workbench.features.retuning import continued
    from pydiscon_workbench.features.tune import check_request, tune_for

    typed = {key: value for key in specs_of(Options) if (value := getattr(given, key)) is not None}
    switches = _names(given.enable), _names(given.disable)
    request = Request(_options(typed), typed, *switches, given.keep_library)
    check_request(given.output, request)
    if not given.afresh:
        request, said = continued(request, given.output)
        print(*said, sep="\n", end="\n" if said else "")
    return (keep_library if request.keeps_library else tune_for)(given.deck, given.output, request)


def _names(text: str) -> list[str]:
    return [name.strip().lower() for name in text.split(",") if name.strip()]


def _options(typed: dict[str, typing.Any]) -> Options:
    try:
        return Options(**typed)
    except InputError as error:
        key, _, rest = str(error).partition(" = ")
        raise InputError(f"{flag(key)} {rest}") from None
