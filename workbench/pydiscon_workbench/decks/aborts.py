"""What would make OpenFAST abort on a deck, as far as its files tell without running it."""

import codecs
import os
from collections.abc import Iterator
from typing import NamedTuple

from pydiscon import InputError
from pydiscon.core.text import similar_file
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.lines import Line, unquoted
from pydiscon_workbench.decks.turbsim_file import NOT_PERIODIC, read_head

_WIND_FILES = {
    2: ["FileName_Uni"],
    3: ["FileName_BTS"],
    5: ["FileName_u", "FileName_v", "FileName_w"],
}


class Abort(NamedTuple):
    key: str
    problem: str
    remedy: str


def module_keys(deck: Deck) -> list[str]:
    """Return the main file's keys that name a file which OpenFAST will read."""
    switches = {
        "AeroFile": "CompAero", "ServoFile": "CompServo", "SeaStFile": "CompSeaSt",
        "HydroFile": "CompHydro", "SubFile": "CompSub", "MooringFile": "CompMooring",
        "IceFile": "CompIce", **({"SoilFile": "CompSoil"} if deck.is_version_5 else {}),
    }  # fmt: skip
    keys = ["EDFile", *(key for key, switch in switches.items() if deck.main.integer(switch))]
    keys += ["InflowFile"] * (deck.main.integer("CompInflow") == 1)
    if deck.main.integer("CompElast") == 2:
        keys += [f"BDBldFile({blade + 1})" for blade in range(deck.blades)]
    return keys


def aborts(deck: Deck) -> list[Abort]:
    """Read every file whose layout is known, and check the rules that span files."""
    found: list[Abort] = []
    for check in (_files(deck, deck.main, ""), _steps(deck), _wind_length(deck)):
        try:
            found.extend(check)
        except InputError as error:
            found.append(Abort(deck.main.path.name, str(error), "Correct that."))
    return list(dict.fromkeys(found))


def _files(deck: Deck, file: InputFile, kind: str) -> Iterator[Abort]:
    if file.misfit:
        remedy = "Correct the file against one that came with your version of OpenFAST."
        yield Abort(file.path.name, f"OpenFAST would abort: {file.misfit}.", remedy)
        return
    if not file.layout.title_lines and file.file.to_bytes().startswith(codecs.BOM_UTF8):
        problem = f"OpenFAST takes the byte-order mark of {file.path} for a value."
        yield Abort(file.path.name, problem, "Save it as UTF-8 without one.")
    for line, name in file.includes:
        yield from _slashes("@", line, name)
    seen = set()
    for key, line, name in _names(deck, file, kind):
        path = line.path(name, file.path.parent)
        if path in seen:
            continue
        seen.add(path)
        yield from _slashes(key, line, name)
        if not os.path.isfile(path):  # noqa: PTH113  Path's raises on a name that is too long.
            problem = f"{line}: {path} does not exist.{similar_file(path)}"
            yield Abort(key, problem, "Correct the name.")
        elif not key.startswith(("FileName", "PotFile", "MooringFile")):
            yield from _files(deck, file.open_at(path, key), key)


def _names(deck: Deck, file: InputFile, kind: str) -> Iterator[tuple[str, Line, str]]:
    """Give the key, line and name of each file that OpenFAST reads by way of this one."""
    main, blades = deck.main, range(1, deck.blades + 1)
    keys: list[str] = []
    lists: dict[str, str] = {}
    if not kind:
        keys = module_keys(deck)
    elif kind == "EDFile" and not deck.is_rigid:
        keys = ["TwrFile", *(f"BldFile({n})" for n in blades if main.integer("CompElast") == 1)]
    elif kind == "AeroFile" and main.integer("CompAero") == 2:
        keys, lists = [f"ADBlFile({n})" for n in blades], {"AFNames": "NumAFfiles"}
        _ = deck.unsteady_model  # Either of its keys may be left out, but not both.
    elif kind.startswith("ADBlFile"):
        file.columns("NumBlNds", "BlSpn", "BlTwist", "BlChord", "BlAFID")
    elif kind == "ServoFile":
        lists = {f"{at}StCfiles": f"Num{at}StC" for at in "BNTS"}
    elif kind == "InflowFile":
        keys = _WIND_FILES.get(file.integer("WindType"), [])
    elif kind == "HydroFile" and file.integer("PotMod") == 1:
        yield "PotFile", file.line("PotFile"), f"{file.text('PotFile')}.hst"
    yield from ((key, file.line(key), file.words(key)[0]) for key in keys)
    for key, count_key in lists.items():
        yield from ((key, line, name) for line, name in file.names(key, count_key))


def _slashes(key: str, line: Line, name: str) -> Iterator[Abort]:
    if "\\" in name and os.sep == "/":
        problem = f"{line}: only on Windows does OpenFAST follow the backslash in {unquoted(name)}."
        yield Abort(key, problem, "Write / instead, which works everywhere.")
    if "/" in name and name == unquoted(name) and not line.has_comments:
        yield Abort(key, f"{line}: OpenFAST reads {name} only up to its /.", "Put it in quotes.")


def _steps(deck: Deck) -> Iterator[Abort]:
    main, servo = deck.main, deck.servo
    step = main.positive("DT")
    for key, long, short, rule in (
        ("DT_Out", main.positive("DT_Out", step), step, "a whole multiple of DT"),
        ("DLL_DT", deck.controller_step, deck.servo_step, "a whole multiple of ServoDyn's DT"),
        ("DT", step, deck.servo_step, "a whole multiple of ServoDyn's DT"),
    ):
        if abs(long / short - max(round(long / short), 1)) > 1e-6:
            yield Abort(key, f"{long:g} s is not {rule}, {short:g} s.", "Make it one.")
    if main.number("TMax") < main.number("TStart"):
        yield Abort("TStart", "It is after TMax.", f"Lower it in {main.path}.")
    if servo.integer("HSSBrMode") and not deck.can_brake:
        problem = "OpenFAST has a brake only with ModCoupling 1 and ElastoDyn's Method 2 or 3."
        yield Abort("HSSBrMode", problem, "Change those, or set it to 0.")


def _wind_length(deck: Deck) -> Iterator[Abort]:
    """OpenFAST finds that its wind has run out only when it gets there."""
    if deck.main.integer("CompInflow") != 1 or not deck.main.named_path("InflowFile").is_file():
        return
    inflow = deck.main.open("InflowFile")
    if inflow.integer("WindType") != 3 or not (path := inflow.named_path("FileName_BTS")).is_file():
        return
    head = read_head(path)
    # It starts with half the field's width already past the tower.
    lasts = head.duration - head.half_width / max(head.wind, 0.1)
    if head.kind == NOT_PERIODIC and lasts < deck.main.number("TMax"):
        problem = f"{path} does not repeat, and ends after {lasts:.0f} s, before TMax."
        yield Abort("FileName_BTS", problem, "Make a longer or a periodic field, or lower TMax.")
