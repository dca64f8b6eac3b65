"""Wind turbine control laws in pure Python. This package knows no simulator.

The public names are those below, and those of `pydiscon.filters` and `pydiscon.laws`.
"""

from pydiscon.config import load
from pydiscon.controller import Controller, Stack
from pydiscon.errors import ControlError, InputError
from pydiscon.events import Event, Group, ScriptedEvent
from pydiscon.law import Context, Law, Term
from pydiscon.lookup import Lookup
from pydiscon.parameters import param
from pydiscon.signals import Commands, Measurements, Mode
from pydiscon.state import restore_state, save_state
from pydiscon.turbine import Turbine

__version__ = "0.1.0"

__all__ = [
    "Commands",
    "Context",
    "ControlError",
    "Controller",
    "Event",
    "Group",
    "InputError",
    "Law",
    "Lookup",
    "Measurements",
    "Mode",
    "ScriptedEvent",
    "Stack",
    "Term",
    "Turbine",
    "load",
    "param",
    "restore_state",
    "save_state",
]
