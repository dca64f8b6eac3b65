"""What a law or a controller is written with: its base classes, inputs and outputs.

This package uses only the standard library, and depends on no simulator.
"""

from pydiscon import channels
from pydiscon import filters as filters
from pydiscon.blocks.lookup import Lookup
from pydiscon.core.channels import Commands, Measurements
from pydiscon.core.context import Context
from pydiscon.core.controller import Controller
from pydiscon.core.declarations import HostChannel, HostInput, HostOutput, Signal
from pydiscon.core.events import Event, Group, ScriptedEvent
from pydiscon.core.farm import FarmController, SetPoints, TurbineReport
from pydiscon.core.handover import Handover
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.limits import DemandLimit
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.rotor import RotorTable, Surface
from pydiscon.core.stack import Stack
from pydiscon.core.state import restore_state, save_state
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError
from pydiscon.files.config import load
from pydiscon.moved import keep_paths

__version__ = "0.1.0"

__all__ = [
    "Commands",
    "Context",
    "ControlError",
    "Controller",
    "DemandLimit",
    "Event",
    "FarmController",
    "Group",
    "Handover",
    "HostChannel",
    "HostInput",
    "HostOutput",
    "InputError",
    "Law",
    "Lookup",
    "Measurements",
    "Mode",
    "RotorTable",
    "ScriptedEvent",
    "SetPoints",
    "Signal",
    "Stack",
    "Stage",
    "Surface",
    "Term",
    "Turbine",
    "TurbineReport",
    "channels",
    "load",
    "param",
    "restore_state",
    "save_state",
]

keep_paths(
    __name__,
    {
        "config": "files.config",
        "controller": "core.controller core.stack",
        "events": "core.events",
        "law": "core.law core.context",
        "lookup": "blocks.lookup",
        "parameters": "core.parameters",
        "rotor": "core.rotor",
        "self_check": "laws.self_check",
        "signals": "core.channels core.modes",
        "state": "core.state",
        "turbine": "core.turbine",
    },
)
