"""Goes through ROSCO's file, switch by switch."""

from pydiscon import InputError
from pydiscon_workbench.decks.libraries import rosco_file
from pydiscon_workbench.migration import baseline, operation, pitching, set_points, yawing
from pydiscon_workbench.migration.account import Account, Fate, Request
from pydiscon_workbench.migration.source import Part, Source
from pydiscon_workbench.tuning.survey import Survey

_ALWAYS: dict[str, Part] = {
    "Ratings": baseline.ratings,
    "Speed loops": baseline.speed_loops,
    "Notches on the speed": baseline.speed_notches,
    "Fl_Mode": baseline.floating,
    "TD_Mode": pitching.tower_damper,
}
_IF_ON: dict[str, Part] = {
    "IPC_ControlMode": pitching.individual_pitch,
    "Y_ControlMode": yawing.yaw,
    "PRC_Mode": set_points.power_reference,
    "TRA_Mode": set_points.speed_exclusion,
    "AWC_Mode": pitching.wake_mixing,
    "OL_Mode": set_points.open_loop,
    "PA_Mode": pitching.actuator,
    "PF_Mode": pitching.pitch_faults,
    "SU_Mode": operation.start_up,
    "SD_Mode": operation.shutdown,
    "SD_EnableYawError": yawing.yaw_error,
}
_TOLD_ELSEWHERE = (
    "PC_ControlMode", "VS_ControlMode", "SS_Mode", "WE_Mode", "PS_Mode", "OL_BP_Mode",
    "IPC_SatMode",
)  # fmt: skip
_WITHOUT_COUNTERPART = {
    "VS_FBP": "Our speed loop needs blades that pitch",
    "Flp_Mode": "Flaps need a law of your own, such as examples/flap.py",
    "CC_Mode": "Cables need a law of your own, such as examples/cable.py",
    "StC_Mode": "Structural forces need [atmd], [playback] or a law of your own",
    "Ext_Mode": "A second library is not called. It can be the base, under [library]",
    "ZMQ_Mode": "Write the farm's controller as a class, under [farm]",
}


def migrate(survey: Survey, request: Request) -> Account | None:
    """Return what is to be taken from ROSCO's file, if the ratings came from one.

    A part that cannot be read is dropped, with the cause.
    """
    file = rosco_file(survey.ratings.source) if survey.ratings.source else None
    if file is None:
        return None
    if request.earlier:
        request.earlier.carried.clear()  # They are taken afresh.
    source, account = Source(file, survey.ratings, survey), Account(file.path, request)
    others = [key for key in file.keys if key.lower().endswith("mode") or key.lower() == "vs_fbp"]
    known = {key.lower() for key in (*_ALWAYS, *_IF_ON, *_TOLD_ELSEWHERE)}
    parts = _ALWAYS | _IF_ON | {key: _dropping(key) for key in others if key.lower() not in known}
    for name, part in parts.items():
        try:
            if name in _ALWAYS or source.mode(name):
                part(source, account)
        except InputError as error:
            account.drop(f"{name}, or the rest of it", str(error).replace(str(file.path), "File"))
    for name in set(request.disable) & set(account.features):
        account.leave_off(name, f"--disable {name}, or your edit")
    account.note(Fate.ADDED, "", "[monitors] trips on faults. [weather] stops in low and high wind")
    return account


def _dropping(key: str) -> Part:
    reasons = {name.lower(): why for name, why in _WITHOUT_COUNTERPART.items()}

    def part(source: Source, account: Account) -> None:
        is_played = key.lower() == "cc_mode" and source.mode(key) == 2 and source.mode("OL_Mode")
        if not is_played:
            account.drop(source.setting(key), reasons.get(key.lower(), "It has no counterpart"))

    return part
