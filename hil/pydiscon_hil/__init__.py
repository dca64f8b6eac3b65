"""A turbine to fly controllers on without a simulator."""

from pydiscon_hil.reference import REFERENCE_FILE, reference_controller, reference_plant
from pydiscon_hil.simulation import simulate
from pydiscon_hil.wind import turbulent_wind

__all__ = [
    "REFERENCE_FILE",
    "reference_controller",
    "reference_plant",
    "simulate",
    "turbulent_wind",
]
