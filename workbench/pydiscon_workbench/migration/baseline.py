"""ROSCO's ratings, filters and speed loops."""

import math
from typing import Any, Literal

from pydiscon.laws.notched import Notched, notch_rows
from pydiscon_workbench.migration.account import Account, Fate, shown
from pydiscon_workbench.migration.source import Source
from pydiscon_workbench.tuning.rosco_loop import notch_keys, rosco_notches

_TURBINE = {
    "VS_RtPwr": "rated_power_kw",
    "PC_RefSpd": "rated_rotor_speed_rpm",
    "VS_MinOMSpd": "min_rotor_speed_rpm",
    "PC_MinPit": "min_pitch_deg",
    "PC_MaxPit": "max_pitch_deg",
    "PC_MaxRat": "max_pitch_rate_deg_s",
    "VS_MaxTq": "max_generator_torque_nm",
    "VS_MaxRat": "max_generator_torque_rate_nm_s",
    "PerfFileName": "rotor_table",
}
_GAINS = {
    "[pitch] gains": ("PC_GS_KP", "PC_GS_KI"),
    "[torque] gains": ("VS_KP", "VS_KI"),
    "[torque] optimal gain: the square law": ("VS_ControlMode", "VS_Rgn2K", "VS_TSRopt"),
    "[speed_filter] low-pass": ("F_LPFCornerFreq", "F_LPFDamping"),
    "[wind_estimator]": ("WE_Mode",),
    "[torque] and [pitch] set point smoothing": ("SS_VSGain", "SS_PCGain"),
}
_SAME_NOTCH = 0.15  # Of its frequency.


def ratings(source: Source, account: Account) -> None:
    """The survey has read these, so this only tells whether they stand."""
    file, survey = source.file, source.survey
    for theirs, key in _TURBINE.items():
        if key in source.ratings.turbine:
            value = getattr(survey.turbine, key)
            fate = Fate.KEPT if value == source.ratings.turbine[key] else Fate.ANEW
            account.note(fate, theirs, f"[turbine] {shown({key: value})}")
    floor = "PC_FinePit" + ", PS_BldPitchMin" * bool(source.mode("PS_Mode"))
    account.note(Fate.KEPT if survey.floor else Fate.ANEW, floor, "[min_pitch]")
    if "PC_MinRat" in file and not math.isclose(
        -file.number("PC_MinRat"), file.number("PC_MaxRat"), rel_tol=0.01
    ):
        account.drop(source.setting("PC_MinRat"), "One rate limit holds in both directions")
    if "VS_MinTq" in file and file.number("VS_MinTq"):
        account.drop(source.setting("VS_MinTq"), "The least torque is 0")
    if "VS_RefSpd" in file and not math.isclose(
        file.number("VS_RefSpd"), file.number("PC_RefSpd"), rel_tol=0.001
    ):
        account.drop(source.setting("VS_RefSpd"), "Both loops have one rated speed")


def speed_loops(source: Source, account: Account) -> None:
    file, holds_power = source.file, source.ratings.constant_power
    theirs = source.among("VS_ConstPower") or source.among("VS_ControlMode")
    if theirs:
        account.design_with(theirs, "torque", above_rated="power" if holds_power else "torque")
    for ours, keys in _GAINS.items():
        if present := source.among(*keys):
            account.note(Fate.ANEW, present, ours)
    if "PC_GS_KD" in file and any(file.numbers("PC_GS_KD")):
        account.drop("PC_GS_KD", "[pitch] has no derivative gain")
    if "PC_ControlMode" in file and not source.mode("PC_ControlMode"):
        account.drop("PC_ControlMode = 0", "[pitch] always regulates the speed")
    if source.mode("LoggingLevel"):
        account.drop(source.setting("LoggingLevel"), "[log] is off until you enable it")


def speed_notches(source: Source, account: Account) -> None:
    _notches(source, account, "GenSpd", "speed_filter")


def floating(source: Source, account: Account) -> None:
    floats, is_on = source.survey.mechanics.platform is not None, source.mode("Fl_Mode")
    if floats and is_on:
        account.note(Fate.KEPT, source.setting("Fl_Mode"), "[floating] is on")
        gains = source.among("Fl_Kp", "F_FlCornerFreq", "F_FlHighPassFreq")
        account.note(Fate.ANEW, gains, "[floating] gain and filters")
        _notches(source, account, "TwrTop", "floating")
        return
    if floats:
        account.note(Fate.ADDED, "", "[floating], since the platform pitches")
    elif is_on:
        account.drop(source.setting("Fl_Mode"), "The deck's platform does not pitch")
    if rosco_notches(source.file, "TwrTop"):
        account.drop("Notches on the tower top", "They filter only ROSCO's floating feedback")


def _notches(
    source: Source, account: Account, signal: Literal["GenSpd", "TwrTop"], table: str
) -> None:
    theirs = source.among(f"F_{signal}Notch_Ind") or "F_NotchType"
    rows = []
    for row in rosco_notches(source.file, signal):
        if row[0] * source.survey.step < 0.5:
            rows.append(row)
        else:
            account.drop(theirs, f"A notch at {row[0]:.4g} Hz is too fast for the time step")

    def with_ours(law: Notched) -> dict[str, Any]:
        """A notch of our design makes way for one in nearly the same place."""
        ours = [
            own
            for own in notch_rows(law)
            if not any(math.isclose(own[0], row[0], rel_tol=_SAME_NOTCH) for row in rows)
        ]
        return notch_keys(ours + rows)

    if rows:
        listed = shown({"notches_hz": [row[0] for row in rows]})
        account.change(theirs, table, f"[{table}] {listed}, with width and depth", with_ours)
