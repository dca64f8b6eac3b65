"""A turbine in a few numbers and a rotor table."""

from pathlib import Path

from pydiscon import InputError, param
from pydiscon.core.parameters import Configurable
from pydiscon.errors import errors_in
from pydiscon.files.tables import build
from pydiscon.files.toml import read_toml

FORMAT = 1


class Description(Configurable):
    """A turbine for `tune`, `check` and the plant. Flags give its other limits."""

    rated_power_kw: float = param("Electrical power above rated wind.", above=0, high=1e5)
    rated_rotor_speed_rpm: float = param("Rotor speed above rated wind.", above=0, high=1000)
    rotor_radius_m: float = param("The radius that the rotor table refers to.", above=0, high=500)
    rotor_table: Path = param("Cp, Ct and Cq over tip-speed ratio and pitch, in ROSCO's format.")
    inertia_kg_m2: float = param(
        "Inertia of the rotor and generator, about the low-speed shaft.", above=0
    )
    gear_ratio: float = param(
        "Gearbox ratio: generator speed divided by rotor speed.", above=0, high=1000
    )
    generator_efficiency: float = param(
        "Generator efficiency: electrical power divided by shaft power.", low=0.5, high=1
    )
    hub_height_m: float = param(
        "Height of the hub above the ground or the sea.", above=0, high=1000
    )
    tower_frequency_hz: float = param(
        "Frequency of the tower's first fore-aft mode.", low=0.05, high=20
    )
    tower_mass_kg: float = param(
        "Modal mass of the tower at the hub: about the rotor and nacelle, plus a quarter of the "
        "tower.",
        low=100,
    )
    tower_damping: float = param(
        "Damping ratio of the tower's first mode in still air.", default=0.01, above=0, high=0.5
    )
    side_side_frequency_hz: float | None = param(
        "Frequency of the tower's first side-side mode. Default: as fore-aft.",
        default=None,
        low=0.05,
        high=20,
    )
    gearbox_efficiency: float = param(
        "Gearbox efficiency: output power divided by input power.", default=1.0, low=0.5, high=1
    )
    air_density_kg_m3: float = param(
        "Density of the air at the site.", default=1.225, above=0, high=2
    )
    blades: int = param("Number of blades of the rotor.", default=3, low=2, high=3)
    drivetrain_frequency_hz: float | None = param(
        "Frequency of the drivetrain's first torsional mode. Default: a rigid drivetrain.",
        default=None,
        low=0.1,
        high=100,
    )
    drivetrain_damping: float = param(
        "Damping ratio of the drivetrain's first torsional mode.", default=0.02, above=0, high=1
    )
    generator_inertia_kg_m2: float | None = param(
        "Inertia of the generator about the low-speed shaft. A drivetrain mode needs it.",
        default=None,
        above=0,
    )
    platform_period_s: float | None = param(
        "Period of a floating platform's pitch mode. Default: a fixed foundation.",
        default=None,
        low=2,
        high=200,
    )
    pitch_lag_s: float = param("Time constant of the pitch actuator.", default=0.0, low=0, high=5)
    step_s: float = param("Time between the controller's steps.", default=0.02, low=1e-4, high=0.2)

    def check(self) -> None:
        own = self.generator_inertia_kg_m2
        if self.drivetrain_frequency_hz and not (own and own < self.inertia_kg_m2):
            raise InputError(
                "drivetrain_frequency_hz needs a generator_inertia_kg_m2 below inertia_kg_m2."
            )
        if self.hub_height_m <= self.rotor_radius_m:
            raise InputError("hub_height_m must be above rotor_radius_m.")


def read_description(path: Path) -> Description:
    table = read_toml(path)
    if any(isinstance(table.get(name), dict) for name in ("turbine", "library", "controller")):
        raise InputError(f"{path} is a parameter file. A deck or a description must come first.")
    version = table.pop("format", None)
    if type(version) is not int or version != FORMAT:
        raise InputError(f"{path}: a turbine's description must begin with format = {FORMAT}.")
    with errors_in(path):
        return build(Description, table, path.absolute().parent)
