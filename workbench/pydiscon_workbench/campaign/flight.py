"""What defines one flight, and what a simulator must do with it."""

import math
import re
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

from pydiscon import Turbine
from pydiscon.core.turbine import RPM
from pydiscon_hil.plant.gusts import WindClass
from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.loads.reading import Record

_PRODUCING_BELOW_DEG = 34.0  # With the blades further out, a run begins parked.


SIGNS_OF_LIFE = ("RootMyb1", "RotSpeed")
"""Every simulator gives these channels. If both stand still, it has frozen."""


_MOST_CHANGES = 100
# A host gets all of one step's notes on one line.
_CHANGE = re.compile(r"at \S+ s, [a-z ]+ -> (?:(?! at \S+ s, )[^\r\n])*")


def mode_changes(log: str) -> list[str]:
    """Return our controller's notes of them, as in "at 9.00 s, parked -> starting: why."."""
    return [note.strip() for note in _CHANGE.findall(log)[:_MOST_CHANGES]]


def unasked_stop(log: str) -> str:
    """Return the first note of a stop that nobody scripted, or else ""."""
    return next((x for x in mode_changes(log) if re.search(r" stop: (?!scripted)", x)), "")


class Weather(NamedTuple):
    wind_m_s: float
    """The mean, at the hub."""
    intensity: float
    """Of turbulence: standard deviation over mean."""
    hs_m: float
    tp_s: float
    misalignment_deg: float
    """The waves travel so far to the left of the wind."""

    def __str__(self) -> str:
        waves = f", Hs {self.hs_m:g} m, Tp {self.tp_s:g} s at {self.misalignment_deg:g} deg"
        return f"{self.wind_m_s:g} m/s" + (waves if self.hs_m else "")


class State(StrEnum):
    PRODUCING = "producing"
    IDLING = "idling actively"
    FEATHERED = "feathered"
    CHANGING = "stopping or starting"


class Start(NamedTuple):
    """The rotor's first state, near enough to where it settles."""

    pitch_deg: float
    speed_rpm: float

    @classmethod
    def producing(cls, turbine: Turbine, pitch: float, speed: float) -> Self:
        """Return that for an operating point, which is in rad and rad/s."""
        slowest = 0.25 * turbine.rated_rotor_speed
        return cls(min(math.degrees(pitch), _PRODUCING_BELOW_DEG), max(float(speed), slowest) / RPM)

    def rounded(self) -> "Start":
        return Start(round(self.pitch_deg, 1), round(self.speed_rpm, 2))


class Gust(NamedTuple):
    """The arguments of `iec_gust` that a `Field` lacks."""

    kind: str
    start_s: float
    sign: int
    reference_wind: float
    intensity: float

    def arguments(self, field: Field) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "mean": field.wind_m_s,
            "start": self.start_s,
            "hub_height": field.hub_height_m,
            "rotor_radius": field.radius_m,
            "wind_class": WindClass(self.reference_wind, self.intensity),
            "sign": self.sign,
            "shear": field.shear,
        }


class Setting(NamedTuple):
    """What a design load case sets besides the weather."""

    duration_s: float
    """After settling. It may be less than the field's, whose turbulence needs its full length."""
    yaw_error_deg: float = 0.0
    """The nacelle starts so far to the right of the wind."""
    azimuth_deg: float = 0.0
    gust: Gust | None = None
    """In the place of turbulence."""


class Flight(NamedTuple):
    """Its fields, in this order, make its key in the store. See `Hangar.key` before adding one."""

    weather: Weather
    state: State
    pilot: Pilot
    start: Start
    field: Field
    with_turbsim: bool
    settling_s: float
    setting: Setting | None = None

    @property
    def end_s(self) -> float:
        return self.settling_s + (self.setting or self.field).duration_s

    def shortened(self, duration_s: float) -> "Flight":
        setting = self.setting and self.setting._replace(duration_s=duration_s)
        field = self.field._replace(duration_s=duration_s)
        return self._replace(field=field, settling_s=0.0, setting=setting)


class Simulator(Protocol):
    @property
    def name(self) -> str:
        """As a report gives it."""

    @property
    def digest(self) -> str:
        """Of the turbine, and of the program's version."""

    def build(self, pilot: Pilot, store: Store) -> Path | None:
        """Compile a pilot of ours before it flies, and return its library if it needs one."""

    def check(self, flight: Flight, folder: Path) -> None:
        """Raise InputError if the flight cannot start."""

    def fly(self, flight: Flight, folder: Path, store: Store) -> tuple[Record, str]:
        """Return the channels, and what the program printed."""
