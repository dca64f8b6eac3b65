"""Turbines to fly controllers on without a simulator, and the links of the real-time rig."""

from pydiscon_hil.links.link import Link, PolledLink, Reply
from pydiscon_hil.model import Model
from pydiscon_hil.outside import OutsideController
from pydiscon_hil.reference import REFERENCE_FILE, reference_controller, reference_plant
from pydiscon_hil.simulation import simulate
from pydiscon_hil.turbines import built_in
from pydiscon_hil.waves import jonswap
from pydiscon_hil.wind import turbulent_field, turbulent_wind

__all__ = [
    "REFERENCE_FILE",
    "Link",
    "Model",
    "OutsideController",
    "PolledLink",
    "Reply",
    "built_in",
    "jonswap",
    "reference_controller",
    "reference_plant",
    "simulate",
    "turbulent_field",
    "turbulent_wind",
]
