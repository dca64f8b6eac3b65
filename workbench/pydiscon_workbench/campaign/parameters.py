"""A parameter file of ours, and the form in which it flies each state of the turbine."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from pydiscon import InputError, Turbine
from pydiscon.core.handover import Handover
from pydiscon.core.parameters import changed, specs_of
from pydiscon.core.turbine import RPM
from pydiscon.errors import errors_in
from pydiscon.files.config import Settings, read_settings
from pydiscon.files.tables import build
from pydiscon.laws import ActiveIdling, SoftCutOut, Weather
from pydiscon.laws.start import inflow_angle
from pydiscon_workbench.campaign.flight import Start, State
from pydiscon_workbench.campaign.store import scratch
from pydiscon_workbench.files import documents
from pydiscon_workbench.files.documents import Document, is_on, merged
from pydiscon_workbench.tuning.operating import Aerodynamics

_NO_LIMITS = {"cut_in_wind_m_s": 0.0, "cut_in_hysteresis_m_s": 0.0, "cut_out_wind_m_s": 1000.0}


def settings_of(document: Document) -> Settings:
    with scratch() as folder:
        path = folder / "controller.toml"
        path.write_text(documents.to_text(document), "utf-8")
        try:
            return read_settings(path)
        except InputError as error:
            raise InputError(str(error).replace(f"{path}: ", "")) from None


@dataclass(frozen=True, eq=False)
class Parameters:
    """A parameter file of ours that is known to load."""

    document: Document
    turbine: Turbine | None

    @classmethod
    def checked(cls, document: Document) -> Self:
        if document.get("events"):
            raise InputError("each run gets its own events. Take [[events]] out of the file.")
        return cls(document, settings_of(document).turbine)

    @property
    def is_stack(self) -> bool:
        """Only the built-in supervisor can be told to park, and it needs a [turbine]."""
        return "controller" not in self.document and self.turbine is not None

    def has(self, name: str) -> bool:
        """Tell whether a built-in law acts. One in shadow does not."""
        is_there = self.is_stack and is_on(self.document, name)
        return is_there and not self.document[name].get("shadow")

    def check_steady(self, settling_s: float) -> None:
        """A flight stands for hours of a lifetime, so no handover may fall in what counts."""
        for handover in self.document.get("handovers", ()):
            fade_s = handover.get("fade_s", specs_of(Handover)["fade_s"].default)
            if (end_s := handover["time_s"] + fade_s) > settling_s:
                raise InputError(
                    f"the handover of {handover['demand']} lasts until {end_s:g} s, so it would "
                    f"count in every run. Make it earlier, or set settling_s = {end_s:g}."
                )

    def _value(self, name: str, key: str) -> float:
        cls = {"weather": Weather, "sco": SoftCutOut, "aic": ActiveIdling}[name]
        return float(self.document.get(name, {}).get(key, specs_of(cls)[key].default))

    @property
    def wind_limits(self) -> tuple[float, float, float]:
        """m/s: the cut-in, the cut-out of [weather], and the last cut-out."""
        low, high = (self._value("weather", f"cut_{way}_wind_m_s") for way in ("in", "out"))
        return low, high, self._value("sco", "cut_out_wind_m_s") if self.has("sco") else high

    def produces_in(self, wind: float) -> bool:
        return self.wind_limits[0] <= wind <= self.wind_limits[2]

    def idles_in(self, wind: float) -> bool:
        return self.has("aic") and wind <= self.document["aic"].get("storm_wind_m_s", math.inf)

    def _derating(self, wind: float) -> tuple[float, float] | None:
        """Return the fractions of rated speed and power to which `sco` has stepped down."""
        if not self.has("sco"):
            return None
        table = {k: str(v) if isinstance(v, Path) else v for k, v in self.document["sco"].items()}
        sco = build(SoftCutOut, {k: table[k] for k in table.keys() - {"enabled", "shadow"}}, Path())
        steps = zip(sco.wind_m_s, sco.speed, sco.power, strict=True)
        return next(((speed, power) for at, speed, power in [*steps][::-1] if wind > at), None)

    def held(self, state: State, wind: float) -> Document:
        """Return the file that keeps the turbine in one state, whatever the gusts.

        Built-in laws that cannot act in that state are left out, so that strategies which differ
        only in those share the flight. A user's law may read any of them, and so keeps them all.
        So does a handover, which may name one.
        """
        document = documents.stripped(self.document)
        if not self.is_stack:
            return document
        idle = ["sco"]
        if self.has("weather"):
            document = merged(document, {"weather": _NO_LIMITS})
        if state is State.PRODUCING:
            if derating := self._derating(wind):
                step = {"wind_m_s": [0.01], "speed": [derating[0]], "power": [derating[1]]}
                document = merged(document, {"sco": step | {"cut_out_wind_m_s": 1000.0}})
                idle = []
            resting = ["aic"]
        elif state is State.IDLING:
            document["events"] = [{"time_s": 0.0, "action": "park_with_fault"}]
            document["aic"] = {k: v for k, v in document["aic"].items() if k != "storm_wind_m_s"}
            if document["aic"].get("hold") == "speed":
                # Its only use then is to delay the hand-over from a stop, which we start in.
                document = merged(document, {"aic": {"pitch_deg": 0.0}})
            resting = ["agt"] + ([] if document.get("aad", {}).get("while_idling") else ["aad"])
        else:
            document["events"] = [{"time_s": 0.0, "action": "normal_stop"}]
            resting = ["aad", "agt", "aic", "fcs", "ipc"]
        idle += [] if "laws" in document or document.get("handovers") else resting
        return {name: table for name, table in document.items() if name not in idle}

    @cached_property
    def _rotors(self) -> dict[tuple[float, float] | None, Aerodynamics]:
        return {}

    def start(self, state: State, wind: float) -> Start:
        turbine = self.turbine
        assert turbine
        if state is State.FEATHERED:
            return Start(round(turbine.max_pitch_deg, 2), 0.0)
        best_tsr = turbine.rotor.best[1]
        if state is State.IDLING:
            pitch, speed = self._idling(turbine, wind, 1.5 * best_tsr)
            return Start(pitch, float(speed) / RPM).rounded()
        derating = self._derating(wind)
        if derating not in self._rotors:
            self._rotors[derating] = Aerodynamics(_derated(turbine, *derating or (1.0, 1.0)))
        rotor, floor = self._rotors[derating], math.radians(turbine.min_pitch_deg)
        point = rotor.point(wind, floor, rotor.optimal_gain(best_tsr, floor))
        return Start.producing(turbine, point.pitch, point.speed).rounded()

    def _idling(self, turbine: Turbine, wind: float, free_tsr: float) -> tuple[float, float]:
        """A free rotor turns so fast that the air meets its blades nearly edge on."""
        table, radius = self.document["aic"], turbine.rotor_radius_m
        top = self._value("aic", "max_speed") * turbine.rated_rotor_speed
        speed, least = min(top, free_tsr * wind / radius), turbine.min_pitch_deg
        if table.get("hold") == "speed":
            speed = min(speed, RPM * table["speed_rpm"])
        else:
            least = self._value("aic", "pitch_deg")
            speed = min(speed, wind / (0.6 * radius * math.tan(math.radians(max(least, 1.0)))))
        return max(math.degrees(inflow_angle(turbine, wind, speed)), least), speed


def _derated(turbine: Turbine, speed: float, power: float) -> Turbine:
    rated = speed * turbine.rated_rotor_speed_rpm
    return changed(
        turbine,
        rated_rotor_speed_rpm=rated,
        min_rotor_speed_rpm=min(turbine.min_rotor_speed_rpm, rated),
        rated_power_kw=power * turbine.rated_power_kw,
        max_generator_torque_nm=turbine.max_generator_torque_nm / speed,
    )


def read_parameters(path: Path) -> Parameters:
    read_settings(path)
    with errors_in(path):
        return Parameters.checked(documents.read_document(path))
