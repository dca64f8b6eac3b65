"""The interface of a law, the same for built-in ones and for users'."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from pydiscon.parameters import Configurable
from pydiscon.signals import Measurements, Mode
from pydiscon.turbine import Turbine


@dataclass(slots=True)
class Term:
    """What one law adds to the demands."""

    pitch: float = 0.0
    """rad, on every blade, positive towards feather."""
    torque: float = 0.0
    """N m, on the generator's shaft, positive generating."""
    blade_pitch: Sequence[float] | None = None
    """rad, one per blade, on top of `pitch`."""


class Context:
    """What the laws of one controller share. A value stays until a law writes it again.

    Laws may write the estimates and set points. The controller writes the rest.
    """

    __slots__ = (
        "min_pitch",
        "mode",
        "pitch_demand",
        "pitch_shortfall",
        "power_setpoint",
        "rotor_speed",
        "speed_setpoint",
        "torque_demand",
        "torque_shortfall",
        "turbine",
        "wind_speed",
    )

    def __init__(self, turbine: Turbine, m: Measurements) -> None:
        self.turbine = turbine
        self.mode = Mode.PRODUCING
        self.rotor_speed = m.generator_speed / turbine.gear_ratio
        """rad/s, estimate: the filtered generator speed, on the low-speed side."""
        self.wind_speed = m.hub_wind_speed
        """m/s, estimate: the rotor-effective wind."""
        self.speed_setpoint = turbine.rated_rotor_speed
        """rad/s, the rotor speed to hold above rated wind."""
        self.power_setpoint = turbine.rated_power
        """W, the electrical power to hold above rated wind."""
        self.min_pitch = math.radians(turbine.min_pitch_deg)
        """rad, set point: the floor of the collective pitch."""
        self.pitch_demand = sum(m.pitch) / len(m.pitch)
        """rad, the mean over the blades of the last demand sent."""
        self.torque_demand = m.generator_torque
        """N m, the last demand sent."""
        self.pitch_shortfall = 0.0
        """rad, the last sum of terms minus what the limits let through. Stop integrating in the
        direction of its sign."""
        self.torque_shortfall = 0.0
        """N m, the same for torque."""


class Law(Configurable):
    """One piece of a controller: frozen parameters, state set in `reset`, and a `step`."""

    channels: ClassVar[Mapping[str, str]] = {}
    """Attributes to write to the log, each with its unit."""
    logged_terms: ClassVar[tuple[str, ...]] = ("pitch", "torque", "blade_pitch")
    """The fields of its term that the log holds."""

    def reset(self, m: Measurements, c: Context) -> None:
        """Set all state from the first sample. `step` follows, with that same sample."""

    def step(self, m: Measurements, c: Context) -> Term | None:
        """Advance by `m.dt` and return this law's term, or None to add nothing."""
        raise NotImplementedError(f"{type(self).__name__} has no step(self, m, c) method.")
