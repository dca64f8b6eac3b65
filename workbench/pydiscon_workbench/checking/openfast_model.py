"""OpenFAST's own linearisations as the turbine: read from files, or made at each point."""

import math
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pydiscon import InputError
from pydiscon.core.turbine import RPM
from pydiscon_workbench.campaign._process import FlightError, last_words, run
from pydiscon_workbench.campaign.editing import add_outputs, edit
from pydiscon_workbench.campaign.snapshot import Snapshot
from pydiscon_workbench.campaign.store import scratch
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import generator_inertia
from pydiscon_workbench.linear.lin_files import Linearisation, averaged, lin_files, read_lin
from pydiscon_workbench.linear.systems import System, named
from pydiscon_workbench.tuning.operating import Point

_INPUTS = {
    "torque": r"^ED\w* Generator torque",
    "angle": r"^ED\w* Extended input: collective blade-pitch",
    "wind": r"^IfW\w* Extended input: horizontal wind speed",
}
_DEGREE = math.radians(1.0)
_OUTPUTS = {
    "rotor_speed": (("RotSpeed",), RPM),
    "generator_speed": (("GenSpeed",), RPM),
    "generator_torque": (("GenTq",), 1e3),
    "shaft_torque": (("LSShftMxa",), 1e3),
    "shaft_thrust": (("LSShftFxa",), 1e3),
    "root_moment_out_of_plane": (("RootMyc1", "RootMyc2", "RootMyc3"), 1e3),
    "root_moment_in_plane": (("RootMxc1", "RootMxc2", "RootMxc3"), 1e3),
    "fore_aft_acceleration": (("YawBrTAxp",), 1.0),
    "side_side_acceleration": (("YawBrTAyp",), 1.0),
    "tower_velocity_x": (("YawBrTVxp",), 1.0),
    "tower_velocity_y": (("YawBrTVyp",), 1.0),
    "fore_aft_displacement": (("TwrTpTDxi",), 1.0),
    "nod_acceleration": (("NcIMURAys",), _DEGREE),
    "roll_acceleration": (("NcIMURAxs",), _DEGREE),
    "platform_rotation_y": (("PtfmPitch",), _DEGREE),
    "platform_rate_y": (("PtfmRVyt",), _DEGREE),
    "platform_angular_acceleration_y": (("PtfmRAyt",), _DEGREE),
}
_SETTLING_S, _FLOATING_SETTLING_S, _STALL_S = 40.0, 200.0, 900.0
_AZIMUTHS = 3  # Over a third of a turn. Their mean is free of 3P and 6P.
_STEEPNESS, _MOST_PER_STEP = (0.05, 0.5), 0.3
_FAR = 0.05, math.radians(2.0)  # In speed, as a share, and in pitch.


class OpenFastModel:
    """Gives the turbine at a point. With no `files`, OpenFAST makes them, and `kept` gets them."""

    def __init__(self, subject: Subject, files: Sequence[Path], kept: Path | None = None) -> None:
        self._subject, self._kept = subject, kept
        self._given: dict[float, list[Linearisation]] = {}
        for file in map(read_lin, lin_files(files)):
            self._given.setdefault(round(file.wind, 2), []).append(file)
        if not files and subject.survey.deck is None:
            raise InputError(f"{subject.path.name} is no deck, so OpenFAST cannot linearise it.")
        if not files and not shutil.which("openfast"):
            raise InputError("openfast is not on the PATH, so it cannot linearise the deck.")
        self.winds = sorted(self._given)
        self.made: list[tuple[Point, System]] = []
        self.notes = ["The turbine is OpenFAST's linearisation. A cyclic loop has our own blade."]

    def __call__(self, at: Point) -> System:
        if not self._given:
            with scratch() as folder:
                mean = averaged([read_lin(path) for path in self._linearised(at, folder)])
        elif files := self._given.get(round(at.wind, 2)):
            mean = averaged(files)
        else:
            winds = ", ".join(f"{wind:g}" for wind in self.winds)
            raise InputError(f"no .lin file is for {at.wind:g} m/s. They are for {winds}.")
        body, pitch = _body(mean), mean.inputs[_input(mean, "angle")]
        if abs(mean.speed / at.speed - 1.0) > _FAR[0] or abs(pitch - at.pitch) > _FAR[1]:
            self.notes.append(
                f"Warning: at {at.wind:g} m/s OpenFAST was at {mean.speed / RPM:.1f} rpm and "
                f"{pitch / _DEGREE:z.1f} deg, and the controller settles at {at.speed / RPM:.1f} "
                f"rpm and {at.pitch / _DEGREE:z.1f} deg."
            )
        self.made.append((at, body))
        return body

    def _linearised(self, at: Point, folder: Path) -> list[Path]:
        main = Snapshot(self._subject.path).write_to(folder)
        _prepare(Deck(main), self._subject, at)
        try:
            log = run("OpenFAST", ["openfast", main.name], folder, _STALL_S)
        except FlightError as error:
            raise InputError(f"at {at.wind:g} m/s, {error}") from None
        if len(paths := sorted(folder.glob("*.lin"))) < _AZIMUTHS:
            raise InputError(f"at {at.wind:g} m/s, OpenFAST did not linearise. {last_words(log)}")
        if self._kept:
            self._kept.mkdir(parents=True, exist_ok=True)
            for number, path in enumerate(paths, 1):
                shutil.copyfile(path, self._kept / f"wind_{at.wind:g}.{number}.lin")
        return paths


def _input(file: Linearisation, name: str) -> str:
    if found := [each for each in file.inputs if re.match(_INPUTS[name], each)]:
        return found[0]
    wanted = _INPUTS[name].partition(" ")[2]
    raise InputError(f"{file.path}: it has no input '{wanted}'. Set LinInputs to 1.")


def _body(file: Linearisation) -> System:
    """Return it with the signals of `linear_plant`, and without ServoDyn's law of torque."""
    count, inputs = len(file.states), list(file.inputs)
    columns = [*range(count), *(count + inputs.index(_input(file, name)) for name in _INPUTS)]
    matrix = file.matrix[:, columns]
    places = {name.split()[1].rstrip(",").lower(): n for n, name in enumerate(file.outputs, count)}
    rows = {
        name: factor * matrix[[places[each.lower()] for each in channels]].mean(axis=0)
        for name, (channels, factor) in _OUTPUTS.items()
        if all(each.lower() in places for each in channels)
    }
    servo = any(name.startswith("SrvD") for name in (*inputs, *file.outputs))
    for name in ("rotor_speed", "generator_speed", *["generator_torque"] * servo):
        if name not in rows:
            raise InputError(f"{file.path}: its outputs lack {_OUTPUTS[name][0][0]}.")
    if not any("generator DOF" in name for name in file.states):
        raise InputError(f"{file.path}: the rotor's speed is no state. Set GenDOF to True.")
    unit = np.eye(count + len(_INPUTS))
    # ServoDyn's torque is added to the input. So the input is the whole torque, less that one.
    opened = unit.copy()
    opened[count] -= rows.get("generator_torque", 0.0 * unit[count]) * (unit[count] == 0.0)
    rows = {name: row @ opened for name, row in rows.items()}
    rows |= dict(zip(("generator_torque", "pitch", "hub_wind_speed"), unit[count:], strict=True))
    rates, outputs = matrix[:count] @ opened, np.array([*rows.values()])
    matrices = *np.hsplit(rates, [count]), *np.hsplit(outputs, [count])
    return named(matrices, list(_INPUTS), list(rows))


def _prepare(deck: Deck, subject: Subject, at: Point) -> None:
    """The blades are fixed, and a steep torque curve holds the speed."""
    aero, main = subject.aero, deck.main
    settling = _FLOATING_SETTLING_S if deck.is_floating else _SETTLING_S
    times = settling + math.tau / (3.0 * _AZIMUTHS * at.speed) * np.arange(_AZIMUTHS)
    timing = {"TMax": f"{times[-1] + 0.5:.3f}", "NLinTimes": _AZIMUTHS, "SttsTime": 2.0}
    switches = {"Linearize": True, "CalcSteady": False, "LinInputs": 1, "LinOutputs": 1}
    written = {"LinOutJac": False, "LinOutMod": False, "OutFmt": '"ES17.9E3"', "WrVTK": 0}
    edit(main, timing | switches | written | {"ChkptTime": 1e6})
    line = main.line("LinTimes")
    line.file.lines[line.number - 1] = f"{', '.join(f'{x:.4f}' for x in times)}  LinTimes\n"
    line.file.path.write_bytes(line.file.to_bytes())

    rated, torque = aero.turbine.rated_generator_torque, aero.torque(*at[:3]) / aero.to_rotor
    steep = _steepness(deck, subject, at)
    top = at.speed * deck.gear_ratio * (1.0 + steep)
    slip = (1.0 + steep) / (1.0 - steep * torque / rated) - 1.0
    pitch = {f"BlPitch({n + 1})": f"{at.pitch / _DEGREE:.5f}" for n in range(deck.blades)}
    neutral = {key.replace("BlPitch", "PitNeut"): angle for key, angle in pitch.items()}
    curve = {"VS_RtGnSp": top / RPM, "VS_RtTq": torque + rated, "VS_Rgn2K": 1e-9}
    off = dict.fromkeys(("PCMode", "HSSBrMode", "YCMode", "AfCmode", "CCmode"), 0)
    on = {"VSContrl": 1, "GenModel": 1, "GenTiStr": True, "GenTiStp": True, "TimGenOn": 0}
    edits: dict[str, dict[str, object]] = {
        "EDFile": {**pitch, "RotSpeed": at.speed / RPM, "GenDOF": True, "PitchDOF": False},
        "ServoFile": {**off, **on, **neutral, **curve, "VS_SlPc": 100.0 * slip},
        "InflowFile": {"WindType": 1, "HWindSpeed": at.wind, "SensorType": 0, "VFlowAng": 0},
        "AeroFile": _continuous_air(deck, 1.0 - 1.3 * aero.induced(*at[:3]) / at.wind, at),
    }
    edits["InflowFile"] |= {"PropagationDir": 0, "RefHt": subject.survey.hub_height}
    if main.integer("CompSeaSt"):
        still = dict.fromkeys(("WaveMod", "WaveDirMod", "ConstWaveMod"), 0)
        edits["SeaStFile"] = {**still, "WvDiffQTF": False, "WvSumQTF": False}
    if main.integer("CompHydro"):
        first_order = "ExctnMod", "MnDrift", "NewmanApp", "DiffQTF", "SumQTF"
        convolved = ["RdtnMod"] * (main.open("HydroFile").integer("RdtnMod") == 1)
        edits["HydroFile"] = dict.fromkeys((*first_order, *convolved), 0)
    for key, values in edits.items():
        file = main.open(key)
        edit(file, {k: x for k, x in values.items() if k in file})
    add_outputs(Deck(main.path), [name for names, _ in _OUTPUTS.values() for name in names])


def _steepness(deck: Deck, subject: Subject, at: Point) -> float:
    """Return the share of speed over which the torque rises by its rating.

    ServoDyn acts a step late, so too steep a curve would shake a light generator.
    """
    inertia, twisting = subject.aero.turbine.inertia_kg_m2, subject.mechanics.drivetrain
    inertia = generator_inertia(deck) if twisting else inertia
    per_step = subject.aero.rated_torque * deck.main.positive("DT") / (inertia * at.speed)
    return float(np.clip(per_step / _MOST_PER_STEP, *_STEEPNESS))


def _continuous_air(deck: Deck, slowed: float, at: Point) -> dict[str, object]:
    """Only these forms of the dynamic wake and of unsteady lift can be linearised."""
    file, radius = deck.aero, deck.structure.number("TipRad")
    edits: dict[str, object] = {"NacelleDrag": False}
    if "Wake_Mod" not in file or "UA_Mod" not in file:
        raise InputError(f"{file.path}: to be linearised, it needs the keys Wake_Mod and UA_Mod.")
    if file.integer("DBEMT_Mod") > 0:
        edits["DBEMT_Mod"] = 3
    if file.integer("DBEMT_Mod") == 2:
        edits["tau1_const"] = f"{1.1 * radius / (max(slowed, 0.35) * at.wind):.3f}"
    if deck.unsteady_model not in (0, 4, 5, 6):  # Only the implicit method bears a long step.
        edits |= {"UA_Mod": 4, "IntegrationMethod": 4}
    return edits
