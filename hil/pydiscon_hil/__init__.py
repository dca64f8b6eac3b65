"""Turbines to fly controllers on without a simulator, and the links of the real-time rig."""

from pydiscon.moved import keep_paths
from pydiscon_hil.links.link import Link, PolledLink, Reply
from pydiscon_hil.links.outside import OutsideController
from pydiscon_hil.plant.farm import simulate_farm
from pydiscon_hil.plant.gusts import iec_gust
from pydiscon_hil.plant.model import Model
from pydiscon_hil.plant.reference import REFERENCE_FILE, reference_controller, reference_plant
from pydiscon_hil.plant.simulation import simulate
from pydiscon_hil.plant.turbines import built_in
from pydiscon_hil.plant.waves import jonswap
from pydiscon_hil.plant.wind import turbulent_field, turbulent_wind, wandering_direction

__all__ = [
    "REFERENCE_FILE",
    "Link",
    "Model",
    "OutsideController",
    "PolledLink",
    "Reply",
    "built_in",
    "iec_gust",
    "jonswap",
    "reference_controller",
    "reference_plant",
    "simulate",
    "simulate_farm",
    "turbulent_field",
    "turbulent_wind",
    "wandering_direction",
]

keep_paths(
    __name__,
    {
        "modbus_node": "links.modbus_node",
        "model": "plant.model",
        "node": "links.node",
        "node_process": "links.node_process",
        "outside": "links.outside",
        "realtime": "links.realtime",
        "reference": "plant.reference",
        "simulation": "plant.simulation",
        "structure": "plant.structure plant.mechanics",
        "turbines": "plant.turbines",
        "waves": "plant.waves",
        "wind": "plant.wind",
    },
)
