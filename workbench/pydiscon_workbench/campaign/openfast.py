"""Flies in OpenFAST, each time in a fresh copy of the deck."""

import contextlib
import io
import math
import os
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydiscon import InputError
from pydiscon_compiler.targets.toolchain import this_machine
from pydiscon_hil.plant.gusts import GUST_SECONDS, iec_gust
from pydiscon_workbench.campaign._process import FlightError, last_words, run
from pydiscon_workbench.campaign.editing import Edits, add_outputs, apply
from pydiscon_workbench.campaign.flight import SIGNS_OF_LIFE, Flight, Setting, State
from pydiscon_workbench.campaign.pilots import Pilot, check_quotable
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import Store, scratch
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.features.attach import attach
from pydiscon_workbench.files.digests import digest, of_file
from pydiscon_workbench.loads.reading import Record, read_channels

_OUTPUT_STEP_S = _GUST_STEP_S = 0.05
_GUST_FILE = "pydiscon-gust.wnd"


@dataclass(frozen=True)
class OpenFast:
    name: str
    digest: str
    deck: Path
    """The main file of the stored copy."""
    stall_s: float

    @classmethod
    def of(cls, deck: Path, adapt: Callable[[Deck], None], store: Store, stall_s: float) -> Self:
        """Store a copy of a deck, after `adapt` has edited it and asked it for its channels."""
        version = _version()
        check_quotable(store.out)
        snapshot = Snapshot(deck)
        with scratch() as folder:
            main = snapshot.write_to(folder)
            try:
                adapt(Deck(main))
                add_outputs(Deck(main), SIGNS_OF_LIFE)
            except InputError as error:
                raise InputError(str(error).replace(f"{folder}{os.sep}", "")) from None
            key = digest({name: of_file(folder / name) for name in snapshot.files})
            stored = store.folder("decks", key, lambda to: _copy(folder, to))
        return cls(version, digest(version, key), stored / snapshot.main, stall_s)

    def build(self, pilot: Pilot, store: Store) -> Path:
        """The library goes into the store, so that no worker needs a compiler."""
        machine, blades = this_machine(), Deck(self.deck).blades
        name = f"controller{machine.suffix}"

        def fill(folder: Path) -> None:
            from pydiscon_workbench.building import built_library

            shutil.copy(built_library(pilot.parameters, blades), folder / name)

        return store.folder("libraries", digest(pilot.digest, machine.name, blades), fill) / name

    def check(self, flight: Flight, folder: Path) -> None:
        try:
            self.stage(flight, folder, Path("wind.bts"))
        except InputError as error:
            message = str(error).replace(f"{folder}{os.sep}", "")
            raise InputError(message.replace(str(flight.pilot.parameters), "its file")) from None

    def fly(self, flight: Flight, folder: Path, store: Store) -> tuple[Record, str]:
        main = self.stage(flight, folder, flight.field.path(store))
        log = run("OpenFAST", ["openfast", main.name], folder, self.stall_s)
        try:
            return read_channels(main.with_suffix(".outb")), log
        except InputError:
            raise FlightError(f"OpenFAST left no whole output. {last_words(log)}", log) from None

    def stage(self, flight: Flight, folder: Path, wind: Path) -> Path:
        """Put a copy of the deck into the folder, ready to fly, and return its main file."""
        _copy(self.deck.parent, folder)
        main = folder / self.deck.name
        deck = Deck(main)
        apply(deck.main, _conditions(deck, flight, wind))
        if flight.setting:
            _set(deck, flight, flight.setting, folder)
        pilot = flight.pilot
        if pilot.library:
            files = {"DLL_FileName": pilot.library, "DLL_InFile": pilot.parameters}
            switches = {"PCMode": 5, "VSContrl": 5, "DLL_ProcName": '"DISCON"'}
            apply(deck.main, {"ServoFile": switches | {k: _quoted(v) for k, v in files.items()}})
            return main
        with contextlib.redirect_stdout(io.StringIO()) as said:
            if not attach(main, pilot.parameters):
                errors = re.findall(r"(?m)^Error: (.*)", said.getvalue())
                raise InputError(f"the deck cannot run: {' '.join(errors)}")
        if pilot.built:
            files = {"DLL_FileName": pilot.built, "DLL_InFile": Path("unused")}
            apply(Deck(main).main, {"ServoFile": {k: _quoted(v) for k, v in files.items()}})
        return main


def _quoted(path: Path) -> str:
    return f'"{path.as_posix()}"'


def _copy(folder: Path, to: Path) -> None:
    for path in folder.iterdir():
        shutil.copyfile(path, to / path.name)


def _version() -> str:
    try:
        with scratch() as folder:
            said = run("OpenFAST", ["openfast", "-v"], folder, 120.0)
    except FlightError as error:
        raise InputError(str(error)) from None
    found = re.search(r"OpenFAST-v?(\S+)", said)
    return f"OpenFAST {found[1]}" if found else "OpenFAST"


def _conditions(deck: Deck, flight: Flight, wind: Path) -> Edits:
    main, weather, step = deck.main, flight.weather, deck.main.positive("DT")
    pitch = {f"BlPitch({n + 1})": flight.start.pitch_deg for n in range(deck.blades)}
    edits: dict[str, Mapping[str, object]] = {
        "": {
            "TMax": flight.end_s,
            "TStart": 0,
            "DT_Out": f"{max(int(_OUTPUT_STEP_S / step + 1e-6), 1) * step:.10g}",
            "OutFileFmt": 4,
            "SttsTime": 2.0,
            "ChkptTime": 1e6,
            "WrVTK": 0,
        },
        "EDFile": pitch | {"RotSpeed": flight.start.speed_rpm},
        "InflowFile": {"WindType": 3, "FileName_BTS": _quoted(wind), "PropagationDir": 0},
    }
    if flight.state is State.FEATHERED and main.integer("CompAero") == 2:
        edits["AeroFile"] = _parked(deck.aero)
    if main.integer("CompSeaSt"):
        waves = {
            "WaveMod": 2,
            "WaveHs": weather.hs_m,
            "WaveTp": weather.tp_s,
            "WaveDir": weather.misalignment_deg,
            "WaveTMax": flight.field.duration_s,
            "WaveSeed(1)": flight.field.seed + 1,
        }
        edits["SeaStFile"] = waves if weather.hs_m else {"WaveMod": 0}
    return edits


def _set(deck: Deck, flight: Flight, setting: Setting, folder: Path) -> None:
    """The nacelle is turned, and not the wind, so that the tower's x stays downwind."""
    heading = 180.0 - (180.0 + setting.yaw_error_deg) % 360.0
    azimuth = (setting.azimuth_deg + deck.blade_up_deg) % 360.0
    edits: dict[str, Mapping[str, object]] = {
        "EDFile": {"NacYaw": heading, "Azimuth": azimuth},
        "ServoFile": {"YawNeut": heading},
    }
    if setting.gust:
        (folder / _GUST_FILE).write_text(uniform_wind(flight), "ascii")
        edits["InflowFile"] = {
            "WindType": 2,
            "FileName_Uni": f'"{_GUST_FILE}"',
            "RefHt_Uni": flight.field.hub_height_m,
            "RefLength": 1.0,
        }
    apply(Deck(deck.main.path).main, edits)


def uniform_wind(flight: Flight) -> str:
    """Return InflowWind's file of the flight's gust, for a reference length of 1 m.

    Its direction is positive to the right, and its linear shears are shares of the speed.
    """
    assert flight.setting and flight.setting.gust
    gust = flight.setting.gust
    parts, mean = iec_gust(**gust.arguments(flight.field)).coherent, flight.field.wind_m_s
    assert parts
    steps = range(round(GUST_SECONDS[gust.kind] / _GUST_STEP_S) + 1)
    during = [gust.start_s + _GUST_STEP_S * n for n in steps]
    lines = ["! Time, speed, direction, upward speed, shear across, exponent, shear upward, gust"]
    for t in sorted({0.0, *during, max(flight.end_s, during[-1]) + 1.0}):
        shears = parts.slope_y(t) / mean, flight.field.shear, parts.slope_z(t) / mean
        row = t, mean, -math.degrees(parts.turn(t)), 0.0, *shears, parts.rise(t)
        lines.append(" ".join(f"{value:.9g}" for value in row))
    return "\n".join(lines) + "\n"


def _parked(aero: InputFile) -> dict[str, int]:
    """Neither a wake nor dynamic stall can be modelled on blades that stand edge on.

    A deck may have the keys of OpenFAST 3 in the place of today's, or mix the two.
    """
    wake = "WakeMod" if "WakeMod" in aero else "Wake_Mod"
    stall = "UAMod" if "UAMod" in aero else "UA_Mod"
    # AeroDyn aborts on AFAeroMod = 2 with no unsteady model.
    return {wake: 0, "DBEMT_Mod": 0} | ({"AFAeroMod": 1} if "AFAeroMod" in aero else {stall: 0})
