"""Reasons to stop: those that monitors raise, and those that a parameter file scripts."""

from enum import IntEnum
from typing import Literal, NamedTuple

from pydiscon.core.parameters import Configurable, param
from pydiscon.errors import InputError


class Group(IntEnum):
    """The class of an event, which decides how the turbine restarts after the stop.

    These are the groups C, B and A of Luan and Moan, table 1.
    """

    WEATHER = 1
    """The turbine restarts once the event is no longer raised."""
    ALARM = 2
    """The turbine restarts after a delay, but only a limited number of times a day."""
    FAULT = 3
    """The turbine stays stopped until a scripted `start`."""


class Event(NamedTuple):
    """A reason to stop the turbine. Append it to `c.events` at every step while it holds."""

    cause: str
    """The words that the host's message and the log give as the cause of the stop."""
    group: Group
    """The class of the event, which decides how the turbine restarts."""
    emergency: bool = False
    """True makes an emergency stop, which always ends in feather, instead of a normal one."""
    allows_idling: bool = True
    """Whether the rotor may idle actively after a normal stop."""


GRID_LOSS = Event("grid loss", Group.FAULT, emergency=True)


class ScriptedEvent(Configurable):
    """A stop, start or fault at a set time. A file may hold any number of them, in any order."""

    time_s: float = param("Simulation time at which the event happens.", low=0)
    action: Literal["emergency_stop", "normal_stop", "grid_loss", "start", "park_with_fault"] = (
        param('Kind of event. Each stop lasts until a "start", which also clears faults.')
    )
    fault: Literal["other", "stuck_pitch", "drivetrain", "yaw"] = param(
        'Kind of fault for action = "park_with_fault". Only "other" allows active idling.',
        default="other",
    )

    def check(self) -> None:
        if self.fault != "other" and self.action != "park_with_fault":
            raise InputError(f'fault is for action = "park_with_fault", not "{self.action}".')

    @property
    def event(self) -> Event | None:
        """What it raises; None for a start."""
        if self.action == "park_with_fault":
            harmless = self.fault == "other"
            kind = "" if harmless else f" ({self.fault.replace('_', ' ')})"
            return Event(f"scripted fault{kind}", Group.FAULT, allows_idling=harmless)
        return {
            "emergency_stop": Event("scripted emergency stop", Group.FAULT, emergency=True),
            "normal_stop": Event("scripted normal stop", Group.FAULT, allows_idling=False),
            "grid_loss": GRID_LOSS,
        }.get(self.action)
