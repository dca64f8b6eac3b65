"""What defines one flight, and what a simulator must do with it."""

import re
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Protocol

from pydiscon_workbench.campaign.pilots import Pilot
from pydiscon_workbench.campaign.store import Store
from pydiscon_workbench.campaign.turbsim import Field
from pydiscon_workbench.loads.reading import Record

SIGNS_OF_LIFE = ("RootMyb1", "RotSpeed")
"""Every simulator gives these channels. If both stand still, it has frozen."""


def unasked_stop(log: str) -> str:
    """Return our controller's first note of a stop that nobody scripted, or else ""."""
    stop = re.search(r"at \S+ s, [a-z ]+ -> (?:emergency|normal) stop: (?!scripted)[^\r\n]*", log)
    return stop[0].strip() if stop else ""


class Weather(NamedTuple):
    wind_m_s: float
    """The mean, at the hub."""
    intensity: float
    """Of turbulence: standard deviation over mean."""
    hs_m: float
    tp_s: float
    misalignment_deg: float
    """From 0 to 90. The waves travel so far to the left of the wind."""

    def __str__(self) -> str:
        waves = f", Hs {self.hs_m:g} m, Tp {self.tp_s:g} s at {self.misalignment_deg:g} deg"
        return f"{self.wind_m_s:g} m/s" + (waves if self.hs_m else "")


class State(StrEnum):
    PRODUCING = "producing"
    IDLING = "idling actively"
    FEATHERED = "feathered"


class Start(NamedTuple):
    """The rotor's first state, near enough to where it settles."""

    pitch_deg: float
    speed_rpm: float


class Flight(NamedTuple):
    """Its fields, in this order, make its key in the store. See `Hangar.key` before adding one."""

    weather: Weather
    state: State
    pilot: Pilot
    start: Start
    field: Field
    with_turbsim: bool
    settling_s: float

    @property
    def end_s(self) -> float:
        return self.settling_s + self.field.duration_s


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
