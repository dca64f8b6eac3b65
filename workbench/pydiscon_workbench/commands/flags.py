"""Flags that several commands share."""

import argparse
import tomllib
import typing
from pathlib import Path
from typing import Any, TypeVar

from pydiscon import InputError
from pydiscon.core.parameters import Configurable, kinds_of, specs_of
from pydiscon_workbench.commands import flag

C = TypeVar("C", bound=Configurable)
Parser = argparse.ArgumentParser | argparse._ArgumentGroup

MOST_WORKERS = 512
_MOST_WINDS = 50


def add_keys(parser: Parser, keys: type[Configurable]) -> None:
    """Make each key a flag."""
    for key, spec in specs_of(keys).items():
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


def typed_keys(given: argparse.Namespace, keys: type[Configurable]) -> dict[str, Any]:
    return {key: value for key in specs_of(keys) if (value := getattr(given, key)) is not None}


def built(keys: type[C], typed: dict[str, Any]) -> C:
    try:
        return keys(**typed)
    except InputError as error:
        key, _, rest = str(error).partition(" = ")
        raise InputError(f"{flag(key)} {rest}") from None


def add_out(parser: Parser, default: str) -> None:
    text = f"The folder for the results. Default: {default}."
    parser.add_argument("--out", type=Path, metavar="DIR", help=text)


def add_workers(parser: Parser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=int,
        metavar="N",
        help="The number of local processes. Default: one for each core.",
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, as in tcp://HOST:8786."
    )


def workers_of(given: argparse.Namespace) -> int:
    if given.workers is not None and not 1 <= given.workers <= MOST_WORKERS:
        raise InputError(f"--workers {given.workers}: it must be from 1 to {MOST_WORKERS}.")
    from pydiscon_workbench.campaign.cluster import default_workers

    return given.workers or default_workers()


def names_in(text: str | None) -> list[str]:
    return [name.strip() for name in (text or "").split(",") if name.strip()]


def winds_in(text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        winds = [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--winds {text}: give m/s with commas between, as in 12,17.5.") from None
    if len(winds) > _MOST_WINDS or not all(1.0 <= wind <= 60.0 for wind in winds):
        raise InputError(f"--winds: give at most {_MOST_WINDS}, each from 1 to 60 m/s.")
    return list(dict.fromkeys(winds))


def add_edits(parser: Parser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        metavar="KEY=VALUE",
        help="Edit OpenFAST's copy of the deck, as in DT=0.025 or EDFile.YawDOF=false.",
    )


def edits_in(settings: list[str] | None) -> dict[str, Any]:
    """Read each --set as a line of a study's `edits`."""
    edits: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (name and equals and text):
            raise InputError(f"--set {setting}: write it as KEY=VALUE.")
        try:
            value = tomllib.loads(f"value = {text.lower()}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        file, _, key = name.rpartition(".")
        own = edits.setdefault(file, {}) if file else edits
        if not isinstance(own, dict):
            raise InputError(f"--set {setting}: {file} has been given a value.")
        own[key] = value
    return edits
