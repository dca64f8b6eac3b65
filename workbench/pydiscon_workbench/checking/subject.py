"""What is checked: a file's controller, and the turbine that it is to fly."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from pydiscon import Context, Controller, InputError, Law, Measurements, Stack, Stage
from pydiscon.core.channels import POWER_LIMIT, is_field
from pydiscon.core.declarations import HostOutput
from pydiscon.core.parameters import changed
from pydiscon.files.config import Settings, read_settings
from pydiscon.laws import (
    Curtailment,
    FarmLink,
    MassDamper,
    Playback,
    SoftCutOut,
    Supervisor,
    TorqueControl,
    WakeMixing,
    Weather,
)
from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.structure import Damper
from pydiscon_workbench.features.retuning import survey_for
from pydiscon_workbench.tuning.curve import PEAK_SHAVING, Curve
from pydiscon_workbench.tuning.operating import Aerodynamics, Point
from pydiscon_workbench.tuning.survey import Survey

L = TypeVar("L", bound=Law)

_NEAR_RATED = 0.98, 1.01  # Of rated wind.
_DERATED_WINDS = 0.9, 1.3, 2.0
_FEW_WINDS = 0.45, 0.75, 1.01, 1.25, 1.6, 2.0


class _Limit(Law):
    watts: float
    is_ramped: bool
    stage, writes = Stage.REQUEST, (POWER_LIMIT,)
    __state__ = ()

    def reset(self, m: Measurements, c: Context) -> None:
        self.step(m, c)

    def step(self, m: Measurements, c: Context) -> None:
        if self.is_ramped:
            c.power_limit = self.watts
        else:
            c.limit_power(self.watts, "a limit on power")


class Subject:
    """`notes` say what the model leaves out."""

    def __init__(
        self,
        turbine: Path,
        file: Path,
        found: Survey | None = None,
        controller: Controller | None = None,
    ) -> None:
        self.path, self.file = turbine, file
        settings = read_settings(file)
        self.survey = found = found or survey_for(turbine, file)
        self.notes = [note for note in found.notes if note.startswith(("Warning", "The sub"))]
        self.controller = self._steady(controller or settings.controller)
        self.laws: dict[str, Law] = dict(getattr(self.controller, "laws", {}))
        self.aero, self.step = Aerodynamics(found.turbine), found.step
        self.mechanics = _with_dampers(found.mechanics, self.laws, settings)
        self.curve = Curve(self.aero, found.floor, PEAK_SHAVING)
        self.weather = self._law(Weather) or Weather()
        unheard = [
            channel.name
            for channel in self.controller.host_channels()
            if isinstance(channel, HostOutput) and not is_field(channel)
        ]
        if unheard:
            self.notes.append(f"The model has no {', '.join(unheard)}, so no loop through it.")

    def _law(self, kind: type[L]) -> L | None:
        return next((law for law in self.laws.values() if isinstance(law, kind)), None)

    def _steady(self, controller: Controller) -> Controller:
        """Leave out what changes with time. The pitch actuator is a part of the turbine."""
        if not isinstance(controller, Stack):
            return controller
        timed = [
            name
            for name, law in controller.laws.items()
            if isinstance(law, FarmLink | Playback | WakeMixing)
            and name not in (each.to for each in controller.handovers)
        ]
        laws = {name: law for name, law in controller.laws.items() if name not in timed}
        left_out = [f"[{name}]" for name in timed] + ["[[faults]]"] * bool(controller.faults)
        for name, law in laws.items():
            if isinstance(law, Supervisor) and law.events:
                laws[name] = changed(law, events=())
                left_out.append("[[events]]")
        if left_out:
            self.notes.append(f"Left out, as no part of steady operation: {', '.join(left_out)}.")
        if controller.handovers:
            self.notes.append("The controller is taken as it is after its last handover.")
        shadow = tuple(name for name in controller.shadow if name in laws)
        return changed(controller, laws=laws, shadow=shadow, faults=(), pitch_actuator=None)

    def limited(self, power_kw: float | None) -> Controller:
        if power_kw is None:
            return self.controller
        if not isinstance(self.controller, Stack) or "library" in self.laws:
            raise InputError(f"{self.file}: a [library] or a [controller] takes no limit on power.")
        limit = _Limit(watts=1e3 * power_kw, is_ramped=bool(self._law(Curtailment)))
        return self.controller.with_laws(**{"(limit)": limit})

    def guess(self, wind: float) -> Point:
        """Return where the usual laws would settle."""
        torque, aero, gain = self._law(TorqueControl), self.aero, self.curve.gain
        if torque:
            gain = torque.optimal_gain_nm_s2 * aero.turbine.gear_ratio / aero.to_generator
        return aero.point(wind, self.curve.floor(wind), gain)

    def is_in_table(self, at: Point) -> bool:
        tsr, aero = at.speed * self.aero.radius / at.wind, self.aero
        return 1.03 * aero.tsr_range[0] < tsr and at.pitch < aero.pitch_range[1] - 0.005

    def winds(self, few: bool = False) -> list[float]:
        """Return every other m/s of production, and two close to rated wind."""
        rated, storm = self.curve.rated_wind, self._law(SoftCutOut)
        low = math.ceil(self.weather.cut_in_wind_m_s + 0.5)
        high = min(self.weather.cut_out_wind_m_s, 2.5 * rated) - 0.5
        even = (wind for wind in np.arange(low, high, 2.0) if abs(wind - rated) > 0.5)
        winds = [*even, *(share * rated for share in _NEAR_RATED)]
        if few:
            winds = [share * rated for share in _FEW_WINDS if low <= share * rated <= high]
        elif storm:
            ends = (*storm.wind_m_s[1:], storm.cut_out_wind_m_s)
            winds += [
                min(a + 2.0, 0.5 * (a + b)) for a, b in zip(storm.wind_m_s, ends, strict=True)
            ]
        return sorted({math.ceil(10.0 * wind) / 10.0 for wind in winds})

    def points(
        self, winds: Sequence[float] | None = None, power_kw: float | None = None
    ) -> list[tuple[float, float | None]]:
        """Return winds with their limits in kW. By default [curtail] is tried at half power too."""
        found = [(wind, power_kw) for wind in winds or self.winds("library" in self.laws)]
        if winds is None and power_kw is None and self._law(Curtailment):
            half, rated = 0.5 * self.aero.turbine.rated_power_kw, self.curve.rated_wind
            more = (round(share * rated, 1) for share in _DERATED_WINDS)
            found += [(wind, half) for wind in more if wind < self.weather.cut_out_wind_m_s]
        return found


def _with_dampers(mechanics: Mechanics, laws: dict[str, Law], settings: Settings) -> Mechanics:
    """`attach` is to put the file's own dampers into the deck."""
    law = next((law for law in laws.values() if isinstance(law, MassDamper)), None)
    if law is None or (any(mechanics.dampers) and not settings.host.stc_file):
        return mechanics
    x, y = (
        Damper(axis.mass_kg, axis.stiffness_n_m, axis.damping_n_s_m, None) if axis else own
        for axis, own in zip((law.fore_aft, law.side_side), mechanics.dampers, strict=True)
    )
    return replace(mechanics, dampers=(x, y))
