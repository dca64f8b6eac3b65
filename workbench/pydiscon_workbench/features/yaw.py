"""`yaw`: turns the nacelle into the wind."""

from pydiscon import Controller, Law, Stack
from pydiscon.files.assembly import SUPERVISION
from pydiscon.laws import YawControl
from pydiscon_workbench.decks.demands import acting, library_of
from pydiscon_workbench.decks.libraries import rosco_file
from pydiscon_workbench.decks.switches import Finding
from pydiscon_workbench.features.feature import Feature

_CALM = 0.18  # This and the tables' first columns are shares of rated wind.
_DEADBAND_DEG = {0.25: 12.0, 0.4: 8.0}
_STOP_ERROR_DEG = {0.4: 70.0, 0.9: 45.0, 1.5: 35.0}


class Yaw(Feature):
    name = "yaw"
    needs = SUPERVISION
    is_studied = False

    def design(self) -> Law:
        """Light wind swings widely, has little power to lose, and loads the rotor little."""
        rated = self.bench.curve.rated_wind
        return YawControl(
            deadband_wind_m_s=tuple(round(share * rated, 2) for share in _DEADBAND_DEG),
            deadband_deg=tuple(_DEADBAND_DEG.values()),
            calm_wind_m_s=round(_CALM * rated, 2),
            stop_wind_m_s=tuple(round(share * rated, 2) for share in _STOP_ERROR_DEG),
            stop_error_deg=tuple(_STOP_ERROR_DEG.values()),
        )

    def describe(self) -> list[str]:
        law = self.written
        drive = f"{law.rate_deg_s:.2g} deg/s, with a deadband of {_span(law.deadband_deg)}"
        stop = f"stops the turbine at {_span(law.stop_error_deg)}" if law.stop_error_deg else ""
        return [
            f"Yaw: {drive if law.drive else 'no drive'}. A yaw error {stop or 'is not monitored'}."
        ]


def check_one_drive(controller: Controller) -> list[Finding]:
    """A library's yaw rate is added to ours, unless it is handed over."""
    library, laws = library_of(controller), acting(controller).values()
    if not (library and any(isinstance(law, YawControl) and law.drive for law in laws)):
        return []
    assert isinstance(controller, Stack)
    file = rosco_file(library.parameter_file)
    if not (file and "Y_ControlMode" in file and file.number("Y_ControlMode") == 1):
        return []
    if any(handover.demand == "yaw_rate" for handover in controller.handovers):
        return []
    problem = "The library yaws, and so does [yaw]. Their rates would add up."
    return [Finding(True, "Y_ControlMode", problem, f"Set it to 0 in {file.path}.")]


def _span(angles: tuple[float, ...]) -> str:
    low, high = min(angles), max(angles)
    return f"{low:g} deg" if low == high else f"{low:g} to {high:g} deg"
