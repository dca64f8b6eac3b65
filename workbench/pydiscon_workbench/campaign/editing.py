"""Edits a copy of a deck: its values, and its lists of outputs."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydiscon import InputError
from pydiscon.errors import did_you_mean, errors_in
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.loads.channels import channel, known_names

Edits = Mapping[str, Mapping[str, object]]
"""Values by key, under the key that names their file in the .fst; "" is the .fst itself."""

_OURS = re.compile(
    r"TMax|TStart|DT_Out|OutFileFmt|SttsTime|ChkptTime|WrVTK|BlPitch\(?\d\)?|RotSpeed|WindType|"
    r"FileName_BTS|PropagationDir|DLL_(FileName|InFile|ProcName)|Wave(Mod|Hs|Tp|Dir|TMax|Seed\(?1\)?)",
    re.IGNORECASE,
)
# Each module's file and switch in the .fst, and the switch's value when that module runs.
_MODULES = {
    "ElastoDyn": ("EDFile", "CompElast", 1),
    "ServoDyn": ("ServoFile", "CompServo", 1),
    "AeroDyn": ("AeroFile", "CompAero", 2),
    "InflowWind": ("InflowFile", "CompInflow", 1),
    "SeaState": ("SeaStFile", "CompSeaSt", 1),
    "HydroDyn": ("HydroFile", "CompHydro", 1),
    "SubDyn": ("SubFile", "CompSub", 1),
}
_LIST_HEAD = re.compile(r"[-\s]*\w*OutList|-+ OUTPUT CHANNELS -")  # SeaState and HydroDyn
_COUNTED = {"NMOutputs": r"M(\d+)N\d[FM][KM]", "NTwGages": r"TWHT(\d)", "NBlGages": r"SPN(\d)"}


def apply(main: InputFile, edits: Edits) -> None:
    for key, values in edits.items():
        edit(main.open(key) if key else main, values)


def edit(file: InputFile, values: Mapping[str, object]) -> None:
    """Save new values. An included file in another folder may be no copy, and is not changed."""
    changed = []
    for key, value in values.items():
        holder = file.line(key).file
        is_beside = holder.path.resolve().parent == file.path.resolve().parent
        (file.set_anywhere if is_beside else file.set)(key, str(value))
        changed.append(holder)
    for holder in dict.fromkeys(changed):
        holder.path.write_bytes(holder.to_bytes())


def apply_users(main: InputFile, edits: Mapping[str, Any]) -> None:
    """Make edits as a user's TOML gives them: `DT = 0.05`, or `EDFile.BldNodes = 15`."""
    for file, key, value in _each(edits):
        named = f"{file}{'.' if file else ''}{key}"
        if _OURS.fullmatch(key):
            raise InputError(f"{named} is set by pydiscon, for each run.")
        if isinstance(value, list | dict) or re.search(r'["\r\n]', str(value)):
            raise InputError(f"{named} must be a number, true, false or a word in quotes.")
        with errors_in(named):
            apply(main, {file: {key: f'"{value}"' if isinstance(value, str) else value}})


def _each(edits: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    for name, value in edits.items():
        if isinstance(value, dict):
            yield from ((name, key, item) for key, item in value.items())
        else:
            yield "", name, value


def add_outputs(deck: Deck, names: Iterable[str]) -> None:
    """Put each channel in its own module's OutList, unless it is there."""
    wanted: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        wanted.setdefault(output_file(deck.main, name), []).append(name)
    for key, own in wanted.items():
        _add_to_list(deck.main.open(key), own)


def output_file(main: InputFile, name: str) -> str:
    """Return the key of the file whose OutList takes a channel, if this deck can give it."""
    wanted = channel(name)
    if wanted.module is None:
        offer = did_you_mean(name, known_names())
        offer = offer if offer.startswith("Did") else "Its OutListParameters.xlsx lists them."
        raise InputError(f"OpenFAST has no channel '{name}'. {offer}")
    file, switch, on = _MODULES[wanted.module]
    if main.integer(switch) != on:
        raise InputError(f"{name} is {wanted.module}'s, which needs {switch} = {on}.")
    for key, pattern in _COUNTED.items():
        place = re.match(pattern, wanted.name)
        if place and int(place[1]) > (count := main.open(file).integer(key)):
            raise InputError(
                f"OpenFAST would mark {name} INVALID, since {key} is {count} in "
                f"{wanted.module}'s file. Add that place to its outputs."
            )
    return file


def _add_to_list(file: InputFile, names: list[str]) -> None:
    texts = [line.text for line in file.lines]
    head = next((n for n, text in enumerate(texts) if _LIST_HEAD.match(text)), None)
    if head is None:
        raise InputError(f"{file.path}: it has no OutList. Is the file whole?")
    listed = re.split(r'(?im)^"?END', "\n".join(texts[head + 1 :]))[0]
    present = re.findall(r"\w+", " ".join(re.findall(r'(?m)^"([^"]*)"', listed)).lower())
    if missing := [name for name in names if name.lower() not in present]:
        line = file.lines[head]
        if line.file is not file.file:  # New lines there would shift an include's range.
            raise InputError(f"{line}: add {', '.join(missing)} to this OutList.")
        file.file.lines[line.number : line.number] = [f'"{name}"\n' for name in missing]
        file.path.write_bytes(file.file.to_bytes())
