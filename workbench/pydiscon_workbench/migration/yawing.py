"""ROSCO's yaw control, and its stop on yaw error."""

import math

from pydiscon_workbench.migration.account import Account
from pydiscon_workbench.migration.source import Source

_STEP_M_S = 0.01  # Our deadband is a table, so its step takes this much wind.


def yaw(source: Source, account: Account) -> None:
    file, switch = source.file, source.setting("Y_ControlMode")
    if source.mode("Y_ControlMode") != 1:
        account.drop(switch, "No law yaws by pitch. --enable yaw uses the yaw drive")
        return
    account.switch_on(switch, "yaw")
    account.keep("Y_Rate", "yaw", rate_deg_s=math.degrees(file.positive("Y_Rate")))
    if "Y_uSwitch" not in file:
        account.drop("Y_ErrThresh, Y_MErrSet", "This older file has them in other units", "yaw")
        return
    wind, bands = file.number("Y_uSwitch"), file.numbers("Y_ErrThresh")[:2]
    winds, bands = ([wind, wind + _STEP_M_S], bands) if wind > 0 else ([], bands[-1:])
    account.keep("Y_ErrThresh, Y_uSwitch", "yaw", deadband_deg=bands, deadband_wind_m_s=winds)
    account.keep("F_YawErr", "yaw", averaging_s=1.0 / file.positive("F_YawErr"))
    if offset := file.number("Y_MErrSet"):  # It is labelled rad, and used as degrees.
        account.keep("Y_MErrSet", "yaw", offset_deg=[[offset]])


def yaw_error(source: Source, account: Account) -> None:
    if not source.mode("SD_Mode"):
        return
    file = source.file
    if "yaw" not in account.features:
        account.switch_on(source.setting("SD_EnableYawError"), "yaw")
        account.keep("Y_ControlMode", "yaw", drive="yaw" in account.asked)
    limit, corner = file.number("SD_MaxYawError"), file.positive("SD_YawErrorCornerFreq")
    account.keep("SD_MaxYawError", "yaw", stop_error_deg=[limit], stop_wind_m_s=[])
    account.keep("SD_YawErrorCornerFreq", "yaw", stop_averaging_s=1.0 / corner)
