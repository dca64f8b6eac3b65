"""ROSCO's start-up and shutdown."""

import math
from typing import Any

import numpy as np

from pydiscon.core.events import ScriptedEvent
from pydiscon.laws import Monitors
from pydiscon_workbench.migration.account import Account, Fate
from pydiscon_workbench.migration.source import Source
from pydiscon_workbench.tuning.operating import Aerodynamics

_CUT_OUT_WINDS = np.arange(16.0, 50.1, 0.5)  # m/s


def start_up(source: Source, account: Account) -> None:
    time = source.file.number("SU_StartTime") if "SU_StartTime" in source.file else 0.0
    if time > 0:
        start = ScriptedEvent(time_s=time, action="start")
        account.add_to("events", "SU_StartTime", start, f"a start at {time:g} s")
    stages = source.among("SU_Mode", "SU_RotorSpeedThresh", "SU_LoadStages")
    account.note(Fate.ANEW, stages, "[start] runs up from rest, and loads as the speed rises")


def shutdown(source: Source, account: Account) -> None:
    """Before it had several triggers, ROSCO always stopped on the pitch."""
    file = source.file
    if source.mode("SD_EnablePitch") or "SD_EnablePitch" not in file:
        _cut_out(source, account)
    if source.mode("SD_EnableGenSpeed"):
        _overspeed(source, account)
    masked = file.number("SD_TimeActivate") if "SD_TimeActivate" in file else 0.0
    if source.mode("SD_EnableTime"):
        stop = ScriptedEvent(time_s=max(file.number("SD_Time"), masked), action="normal_stop")
        account.add_to("events", "SD_Time", stop, f"a normal stop at {stop.time_s:g} s")
    if masked > 0:
        account.keep("SD_TimeActivate", "monitors", settling_s=masked)
    if "SD_MaxPitchRate" in file:
        _rates(source, account)
    account.note(Fate.ANEW, "SD_Mode", "[supervisor] may start again after a stop")


def _cut_out(source: Source, account: Account) -> None:
    """We stop on the wind, so take that at which the steady pitch reaches the limit."""
    aero, limit = Aerodynamics(source.survey.turbine), source.file.number("SD_MaxPit")
    fine = math.radians(aero.turbine.min_pitch_deg)
    angles = [aero.point(wind, fine, math.inf).pitch for wind in _CUT_OUT_WINDS]
    if not angles[0] <= limit < min(angles[-1], aero.pitch_range[1]):
        why = "[weather] stops on wind, and no wind from 16 to 50 m/s gives this steady pitch"
        account.drop(source.setting("SD_MaxPit"), why)
        return
    wind = round(float(np.interp(limit, angles, _CUT_OUT_WINDS)), 1)
    account.design_with("SD_MaxPit, as a steady wind", "weather", cut_out_wind_m_s=wind)


def _overspeed(source: Source, account: Account) -> None:
    turbine = source.survey.turbine
    limit = source.file.number("SD_MaxGenSpd") / (turbine.gear_ratio * turbine.rated_rotor_speed)

    def trips(law: Monitors) -> dict[str, Any]:
        return {"overspeed_alarm": limit, "overspeed_fault": max(law.overspeed_fault, limit)}

    account.change("SD_MaxGenSpd", "monitors", f"[monitors] overspeed_alarm = {limit:.4g}", trips)
    if corner := source.among("SD_GenSpdCornerFreq"):
        account.drop(corner, "The trip reads the unfiltered speed, so it comes sooner")


def _rates(source: Source, account: Account) -> None:
    """A stage that ends at a pitch angle has its like in [stop]. One that ends in time has not."""
    file, turbine = source.file, source.survey.turbine
    count = source.mode("SD_Stage_N") or 1
    rates = [math.degrees(rate) for rate in file.numbers("SD_MaxPitchRate")[:count]]
    account.keep("SD_MaxPitchRate", "stop", normal_rate_deg_s=rates[0])
    ramp = turbine.rated_generator_torque / file.positive("SD_MaxTorqueRate")
    account.keep("SD_MaxTorqueRate", "stop", torque_ramp_s=ramp)
    if source.mode("SD_Method") == 2:
        ends = [math.degrees(angle) for angle in file.numbers("SD_StagePitch")[:count]]
        if ends[0] < turbine.max_pitch_deg:
            second = [*rates, turbine.max_pitch_rate_deg_s][1]
            account.keep(
                "SD_StagePitch", "stop", second_rate_deg_s=second, second_rate_from_deg=ends[0]
            )
        if any(end < turbine.max_pitch_deg for end in ends[1:]):
            account.drop("SD_StagePitch, after the first", "[stop] has two stages")
    elif "SD_StageTime" in file and rates[0] * file.number("SD_StageTime") < turbine.max_pitch_deg:
        account.drop("SD_StageTime", "The stages of [stop] end at a pitch angle, so it has one")
