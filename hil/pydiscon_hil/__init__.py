"""Simulates a controller on the plant, pydiscon's built-in turbine model.

The package also has the base classes of links, which connect the real-time rig to a controller.
"""

from pydiscon.moved import keep_paths
from pydiscon_hil.links.link import Link, PolledLink, Reply
from pydiscon_hil.links.outside import OutsideController
from pydiscon_hil.plant.dynamics import Plant
from pydiscon_hil.plant.farm import simulate_farm
from pydiscon_hil.plant.gusts import iec_gust
from pydiscon_hil.plant.model import Model
from pydiscon_hil.plant.reference import REFERENCE_FILE, reference_controller, reference_plant
from pydiscon_hil.plant.simulation import Flown, Note, simulate
from pydiscon_hil.plant.turbines import built_in
from pydiscon_hil.plant.waves import Waves, jonswap
from pydiscon_hil.plant.wind import Field, turbulent_field, turbulent_wind, wandering_direction

__all__ = [
    "REFERENCE_FILE",
    "Field",
    "Flown",
    "Link",
    "Model",
    "Note",
    "OutsideController",
    "Plant",
    "PolledLink",
    "Reply",
    "Waves",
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
