"""ROSCO's power set points, speed exclusion and open-loop tables."""

from pydiscon.core.turbine import RPM
from pydiscon_workbench.migration.account import Account
from pydiscon_workbench.migration.source import Source

_FIRST_CABLE = 2601  # The record of the first channel's length. Each channel takes two.
_FROM_TABLE, _FROM_FARM = 1, 2  # PRC_Comm


def power_reference(source: Source, account: Account) -> None:
    switch = source.setting("PRC_Mode")
    if source.mode("PRC_Mode") == 1:
        account.switch_on(switch, "curtail")
        _speed_by_wind(source, account)
    elif source.mode("PRC_Comm") == _FROM_FARM:
        account.switch_on(switch, "curtail")
    elif source.mode("PRC_Comm") != _FROM_TABLE:
        account.switch_on(switch, "curtail")
        _factors(source, account)
    elif not source.mode("OL_Mode"):
        account.drop(switch, "It reads the open-loop table, and OL_Mode is 0")


def _speed_by_wind(source: Source, account: Account) -> None:
    file, turbine = source.file, source.survey.turbine
    count = source.mode("PRC_n") or None
    rpm = [speed / turbine.gear_ratio / RPM for speed in file.numbers("PRC_GenSpeeds")[:count]]
    winds = file.numbers("PRC_WindSpeeds")[:count]
    rpm = [max(each, 0.1 * turbine.rated_rotor_speed_rpm) for each in rpm]
    account.keep(
        "PRC_GenSpeeds, as a ceiling", "curtail", table_wind_m_s=winds, table_speed_rpm=rpm
    )
    if max(rpm) > 1.001 * turbine.rated_rotor_speed_rpm:
        account.drop("PRC_GenSpeeds above rated", "No set point exceeds [turbine]", "curtail")
    account.keep("PRC_LPF_Freq", "curtail", wind_averaging_s=1.0 / file.positive("PRC_LPF_Freq"))


def _factors(source: Source, account: Account) -> None:
    """With constant torque, a lower speed lowers the power too."""
    speed, torque, pitch = (
        source.file.number(key) if key in source.file else 1.0
        for key in ("PRC_R_Speed", "PRC_R_Torque", "PRC_R_Pitch")
    )
    if speed != 1:
        account.keep("PRC_R_Speed", "curtail", speed_fraction=speed)
    share = torque if source.ratings.constant_power else torque * speed
    if torque > 1:
        account.drop(source.setting("PRC_R_Torque"), "No set point exceeds [turbine]", "curtail")
    elif torque != 1:
        power = share * source.ratings.turbine["rated_power_kw"]
        account.keep("PRC_R_Torque", "curtail", power_kw=power)
    if pitch != 1:
        account.keep("PRC_R_Pitch, in any wind", "curtail", available_fraction=pitch)


def speed_exclusion(source: Source, account: Account) -> None:
    file = source.file
    account.switch_on(source.setting("TRA_Mode"), "exclusion")
    centre, half = file.positive("TRA_ExclSpeed") / RPM, 0.5 * file.positive("TRA_ExclBand") / RPM
    band = centre - half, centre + half
    account.keep("TRA_ExclSpeed, TRA_ExclBand", "exclusion", bands_rpm=[band])
    account.keep("TRA_RateLimit", "exclusion", rate_rpm_s=file.positive("TRA_RateLimit") / RPM)


def open_loop(source: Source, account: Account) -> None:
    file, names = source.file, _columns(source, account)
    if source.mode("OL_Mode") == 2:
        account.drop("Ind_Azimuth, RP_Gains", "[playback] does not track the rotor's position")
    if not names:
        account.drop(source.setting("OL_Mode"), "[playback] can play none of its columns")
        return
    axis = "wind_m_s" if source.mode("OL_BP_Mode") else "time_s"
    names.append((int(file.positive("Ind_Breakpoint")), axis))
    columns = [
        " ".join(name for at, name in names if at == column)
        for column in range(1, min(max(names)[0], 1000) + 1)
    ]
    account.switch_on(source.setting("OL_Mode"), "playback")
    table = file.named_path("OL_Filename")
    account.keep("OL_Filename", "playback", file=table, columns=columns, after="hold")
    if source.mode("OL_BP_Mode"):
        corner = file.number("OL_BP_FiltFreq") if "OL_BP_FiltFreq" in file else 0.0
        account.keep("OL_BP_FiltFreq", "playback", wind_lag_s=1.0 / corner if corner > 0 else 0.0)


def _columns(source: Source, account: Account) -> list[tuple[int, str]]:
    """Return our name for each column that ROSCO reads, with its number from 1."""
    file = source.file
    keys = {
        "Ind_BldPitch": [f"pitch{n}_rad" for n in range(1, source.survey.mechanics.blades + 1)],
        "Ind_GenTq": ["torque_nm"],
        "Ind_YawRate": ["yaw_rate_rad_s"],
    }
    if source.mode("PRC_Mode") == 2 and source.mode("PRC_Comm") == _FROM_TABLE:
        keys |= {"Ind_R_Speed": ["speed_fraction"], "Ind_R_Torque": ["power_fraction"]}
        if source.mode("Ind_R_Pitch"):
            account.drop("Ind_R_Pitch", "Give [curtail] a schedule_available_fraction")
    if source.mode("CC_Mode") == 2:
        records = file.numbers("CC_GroupIndex")
        keys["Ind_CableControl"] = [f"cable{int(at - _FIRST_CABLE) // 2 + 1}" for at in records]
    return [
        (int(column), name)
        for key, names in keys.items()
        if key in file
        for column, name in zip(file.numbers(key), names, strict=False)
        if column > 0
    ]
