"""ROSCO's speed loop, as laws of ours that stand for it in the linear model."""

import math
from typing import Any, Literal

from pydiscon import InputError, Law, Turbine
from pydiscon.errors import errors_in
from pydiscon.laws import PitchControl, SpeedFilter, TorqueControl
from pydiscon.laws.notched import NotchRow
from pydiscon_workbench.decks.rosco import RoscoFile

_OVERDAMPED = 5.0  # A second-order filter with this ratio has its other pole 100 times higher.
_LEFT_OUT = {
    "Fl_Mode": "platform feedback",
    "TD_Mode": "tower damper",
    "SS_Mode": "set point smoother",
}


def rosco_loop(file: RoscoFile, turbine: Turbine, constant_power: bool) -> dict[str, Law]:
    """Raises InputError if the file lacks a gain. Its gains are negative, on generator speed."""
    if file.number("PC_ControlMode") != 1:
        raise InputError(f"{file.path}: PC_ControlMode is not 1.")
    count, ratio = int(file.positive("PC_GS_n")), turbine.gear_ratio
    angles, kp, ki = (file.numbers(f"PC_GS_{key}")[:count] for key in ("angles", "KP", "KI"))
    corner, damping = file.positive("F_LPFCornerFreq"), _OVERDAMPED
    if file.number("F_LPFType") == 2:
        damping = file.positive("F_LPFDamping")
    else:
        corner *= 2.0 * _OVERDAMPED
    notches = notch_keys(rosco_notches(file, "GenSpd"))
    torque_kp, torque_ki = -file.number("VS_KP"), -file.number("VS_KI")
    with errors_in(f"{file.path}: its gains or filters are unusual"):
        return {
            "speed_filter": SpeedFilter(
                corner_hz=min(corner / math.tau, 50.0), damping=damping, **notches
            ),
            "pitch": PitchControl(
                table_pitch_deg=tuple(map(math.degrees, angles)),
                table_kp_s=tuple(-ratio * gain for gain in kp),
                table_ki=tuple(-ratio * gain for gain in ki),
            ),
            # The design puts the rotor's own optimal gain in.
            "torque": TorqueControl(
                optimal_gain_nm_s2=1.0,
                kp_nm_s=torque_kp,
                ki_nm=torque_ki,
                constant_power=constant_power,
            ),
        }


def rosco_notches(file: RoscoFile, signal: Literal["GenSpd", "TwrTop"]) -> list[NotchRow]:
    """Return the notches on a signal. Before version 2.9 there was one, which both could use."""
    if f"F_{signal}Notch_N" in file:
        count = int(file.number(f"F_{signal}Notch_N"))
        used = file.numbers(f"F_{signal}Notch_Ind")[:count] if count > 0 else []
        keys = ("F_NotchFreqs", "F_NotchBetaNum", "F_NotchBetaDen") if used else ()
        every = dict(enumerate(zip(*map(file.numbers, keys), strict=False), 1))
        if absent := [n for n in used if n not in every]:
            raise InputError(f"{file.path}: F_{signal}Notch_Ind names no notch {absent[0]:g}.")
        rows = [every[int(n)] for n in used]
    elif "F_NotchType" in file and file.number("F_NotchType") in (1 + (signal == "TwrTop"), 3):
        rows = [(file.number("F_NotchCornerFreq"), *file.numbers("F_NotchBetaNumDen")[:2])]
    else:
        rows = []
    if any(len(row) < 3 or row[0] <= 0 or row[2] <= 0 for row in rows):
        raise InputError(f"{file.path}: a notch needs a frequency and a denominator above 0.")
    return [(w / math.tau, below, above / below) for w, above, below in rows]


def notch_keys(rows: list[NotchRow]) -> dict[str, Any]:
    keys = ("notches_hz", "notch_damping", "notch_gain")
    return dict(zip(keys, zip(*rows, strict=True), strict=True)) if rows else {}


def left_out(file: RoscoFile) -> list[str]:
    """Name what the file has on, and the model lacks."""
    found = [part for key, part in _LEFT_OUT.items() if key in file and file.number(key)]
    return found + ["derivative gain"] * ("PC_GS_KD" in file and any(file.numbers("PC_GS_KD")))
