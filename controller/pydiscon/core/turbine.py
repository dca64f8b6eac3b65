"""The `[turbine]` table: ratings, limits and the rotor, which every law can read."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

from pydiscon.core.parameters import Configurable, param
from pydiscon.core.rotor import RotorTable
from pydiscon.errors import InputError

RPM = math.pi / 30.0  # rad/s
MAX_YAW_RATE_DEG_S = 2.0


class Turbine(Configurable):
    """The turbine's ratings, actuator limits and rotor, which every law can read."""

    rated_power_kw: float = param(
        "Rated electrical power, which is held above rated wind speed.", above=0, high=1e5
    )
    rated_rotor_speed_rpm: float = param(
        "Rated rotor speed, which is held above rated wind speed.", above=0, high=1000
    )
    min_rotor_speed_rpm: float = param(
        "Minimum rotor speed, which is held in low wind.", low=0, high=1000
    )
    gear_ratio: float = param(
        "Gearbox ratio: generator speed divided by rotor speed.", above=0, high=1000
    )
    generator_efficiency: float = param(
        "Generator efficiency: electrical power divided by the power in its shaft.", low=0.5, high=1
    )
    gearbox_efficiency: float = param(
        "Gearbox efficiency: output power divided by input power.", default=1.0, low=0.5, high=1
    )
    min_pitch_deg: float = param("Minimum pitch demand of any blade.", low=-90, high=45)
    max_pitch_deg: float = param(
        "Maximum pitch demand of any blade: the feathered position.",
        default=90.0,
        above=0,
        high=120,
    )
    max_pitch_rate_deg_s: float = param(
        "Rate limit of each blade's pitch demand.", above=0, high=360
    )
    max_generator_torque_nm: float = param(
        "Maximum generator torque demand. The minimum is 0.", above=0
    )
    max_generator_torque_rate_nm_s: float = param(
        "Rate limit of the generator torque demand.", above=0
    )
    max_yaw_rate_deg_s: float = param(
        "Maximum yaw rate demand, in either direction.",
        default=MAX_YAW_RATE_DEG_S,
        above=0,
        high=360,
    )
    rotor_radius_m: float = param(
        "Rotor radius on which the rotor table's coefficients are based.", above=0, high=500
    )
    inertia_kg_m2: float = param(
        "Inertia of rotor and generator together, about the low-speed shaft.", above=0
    )
    air_density_kg_m3: float = param(
        "Air density that the laws assume, as in the wind speed estimate.",
        default=1.225,
        above=0,
        high=1100,
    )
    rotor_table: Path = param(
        "File of Cp, Ct and Cq over tip-speed ratio and pitch, in ROSCO's format."
    )

    def check(self) -> None:
        for low, high in (
            ("min_rotor_speed_rpm", "rated_rotor_speed_rpm"),
            ("min_pitch_deg", "max_pitch_deg"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise InputError(
                    f"{low} = {getattr(self, low):g} is not allowed: it must be at most "
                    f"{high}, {getattr(self, high):g}."
                )
        if self.max_generator_torque_nm < 0.999 * self.rated_generator_torque:
            raise InputError(
                f"max_generator_torque_nm = {self.max_generator_torque_nm:g} is not allowed: it "
                f"must be at least {self.rated_generator_torque:.6g}, the torque that gives "
                "rated_power_kw at rated_rotor_speed_rpm."
            )

    @property
    def rated_power(self) -> float:
        """The rated electrical power, in W."""
        return 1e3 * self.rated_power_kw

    @property
    def rated_rotor_speed(self) -> float:
        """The rated rotor speed, in rad/s."""
        return RPM * self.rated_rotor_speed_rpm

    @property
    def rated_generator_torque(self) -> float:
        """The generator torque at rated power and speed, in N m on the high-speed shaft."""
        speed = self.rated_rotor_speed * self.gear_ratio
        return self.rated_power / (self.generator_efficiency * speed)

    def rotor_torque(self, wind: float, speed: float, pitch: float) -> float:
        """Return the air's N m on the rotor, at m/s above 0, rad/s and rad."""
        radius = self.rotor_radius_m
        cq = self.rotor.cq.at(speed * radius / wind, pitch)
        return 0.5 * self.air_density_kg_m3 * math.pi * radius**3 * wind**2 * cq

    @cached_property
    def rotor(self) -> RotorTable:
        """The rotor's power, thrust and torque coefficients, read from `rotor_table`."""
        return RotorTable.read(self.rotor_table)


class _Unknown(Turbine):
    """Stands for a `[turbine]` table that is absent. It is false, and has no values."""

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "NO_TURBINE"

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattribute__(name)
        raise InputError(
            f"a law needs the turbine's {name}, but the parameter file has no [turbine] table. "
            "`pydiscon tune --keep-library` writes one."
        )


NO_TURBINE: Turbine = object.__new__(_Unknown)
