"""ROSCO's tower damper, individual pitch, wake mixing and pitch faults."""

import math

from pydiscon import InputError
from pydiscon.core.faults import PitchOffset, StuckPitch
from pydiscon_workbench.migration.account import Account, Fate
from pydiscon_workbench.migration.source import Source

_NEVER = 9999.0  # s. ROSCO's files have it for a blade that does not stick.


def tower_damper(source: Source, account: Account) -> None:
    """Before it had a switch, a gain above 0 turned it on."""
    file = source.file
    switch = "TD_Mode" if "TD_Mode" in file else "FA_KI"
    if switch in file and file.number(switch) > 0:
        account.switch_on(source.setting(switch), "aad")
        account.note(Fate.ANEW, source.among("FA_KI", "FA_HPFCornerFreq"), "[aad] gains", "aad")
        if "FA_IntSat" in file and (limit := file.number("FA_IntSat")):
            account.keep("FA_IntSat", "aad", limit_deg=math.degrees(limit))


def individual_pitch(source: Source, account: Account) -> None:
    file, mode = source.file, source.mode("IPC_ControlMode")
    account.switch_on(source.setting("IPC_ControlMode"), "ipc")
    account.design_with("IPC_ControlMode", "ipc", ipc_harmonics=1 if mode == 1 else 2)
    gains = source.among("IPC_KP", "IPC_KI", "IPC_aziOffset", "IPC_CornerFreqAct")
    account.note(Fate.ANEW, gains, "[ipc] gains and phase lead, at each wind", "ipc")
    if "IPC_IntSat" in file:
        account.keep("IPC_IntSat", "ipc", limit_deg=math.degrees(file.number("IPC_IntSat")))
    if "IPC_Vramp" in file:
        winds = file.numbers("IPC_Vramp")
        account.keep("IPC_Vramp", "ipc", fade_from_m_s=winds[0], fade_to_m_s=winds[-1])
    if "IPC_SatMode" in file:
        floor = "schedule" if source.mode("IPC_SatMode") in (1, 3) else "limit"
        account.keep("IPC_SatMode", "ipc", floor=floor)


def wake_mixing(source: Source, account: Account) -> None:
    file, switch = source.file, source.setting("AWC_Mode")
    if source.mode("AWC_Mode") > 2:
        account.drop(switch, "[mixing] sets an amplitude of pitch, and does not follow a moment")
        return
    count = source.mode("AWC_NumModes") or 1
    amplitudes, hertz = (set(file.numbers(key)[:count]) for key in ("AWC_amp", "AWC_freq"))
    found = _by_lobes(source, count) if source.mode("AWC_Mode") == 1 else _by_axes(source, count)
    if found is None or len(amplitudes) > 1 or len(hertz) > 1:
        account.drop(switch, "[mixing] has one helix or one pulse, and these modes are neither")
        return
    turning, phase = found
    account.switch_on(switch, "mixing")
    shape = source.among("AWC_n" if source.mode("AWC_Mode") == 1 else "AWC_harmonic")
    account.design_with(shape, "mixing", mixing_pattern="helix" if turning else "pulse")
    if turning:
        direction = "clockwise" if turning > 0 else "counterclockwise"
        account.design_with(shape, "mixing", mixing_direction=direction)
    account.design_with("AWC_amp", "mixing", mixing_amplitude_deg=amplitudes.pop())
    account.design_with("AWC_freq", "mixing", mixing_frequency_hz=hertz.pop())
    account.keep("AWC_clockangle", "mixing", phase_deg=math.remainder(phase, 360.0) + 0.0)
    account.keep(switch + ", in any wind", "mixing", windows_m_s=())


def _by_lobes(source: Source, count: int) -> tuple[int, float] | None:
    """Return 1 for a clockwise helix, -1 for the other or 0 for a pulse, and its phase in deg."""
    lobes = source.mode("AWC_n")
    if count != 1 or abs(lobes) > 1:
        return None
    return lobes, -lobes * source.file.number("AWC_clockangle")


def _by_axes(source: Source, count: int) -> tuple[int, float] | None:
    """The same for sines on the tilt and yaw axes. With one mode, yaw has twice tilt's angle."""
    file, harmonic = source.file, source.mode("AWC_harmonic")
    angles = file.numbers("AWC_clockangle")
    if count > min(2, len(angles)):
        raise InputError(f"{file.path}: AWC_Mode 2 takes one or two modes, each with its angle.")
    tilt, yaw = angles[0], angles[1] if count == 2 else 2.0 * angles[0]
    if harmonic == 0:
        return 0, tilt - 90.0
    lead = math.remainder(tilt - yaw, 360.0)
    if harmonic != 1 or not math.isclose(abs(lead), 90.0, abs_tol=0.1):
        return None
    turning = 1 if lead > 0 else -1
    offset = file.number("AWC_phaseoffset") if "AWC_phaseoffset" in file else 0.0
    return turning, tilt - 90.0 - turning * offset


def actuator(source: Source, account: Account) -> None:
    """The survey has read it, since every loop is designed with its lag."""
    theirs = source.among("PA_Mode", "PA_CornerFreq", "PA_Damping")
    if drive := source.survey.mechanics.pitch_drive:
        account.note(Fate.KEPT, theirs, f"[pitch_actuator] of {drive}")
    else:
        account.drop(theirs, "--pitch-lag-s overrides it")


def pitch_faults(source: Source, account: Account) -> None:
    file, blades = source.file, source.survey.mechanics.blades
    if source.mode("PF_Mode") == 1:
        for blade, offset in enumerate(file.numbers("PF_Offsets")[:blades], 1):
            if offset:
                fault = PitchOffset(time_s=0.0, blade=blade, offset_deg=math.degrees(offset))
                said = f"blade {blade} is {fault.offset_deg:+.4g} degrees off"
                account.add_to("faults", "PF_Offsets", fault, said)
    else:
        for blade, time in enumerate(file.numbers("PF_TimeStuck")[:blades], 1):
            if time != _NEVER:
                said = f"blade {blade} sticks at {time:g} s"
                account.add_to("faults", "PF_TimeStuck", StuckPitch(time_s=time, blade=blade), said)
