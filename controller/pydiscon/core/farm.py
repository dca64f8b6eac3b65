"""The interface of a controller of a whole farm."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pydiscon.core.channels import Measurements
from pydiscon.core.declarations import Value
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import Configurable, param

MOST_YAW_OFFSET = 0.5 * math.pi


class SetPoints(NamedTuple):
    """What a farm controller asks of one turbine. Use fields by name."""

    power_limit: float = math.inf
    """W, the most electrical power. `[curtail]` follows it."""
    yaw_offset: float = 0.0
    """rad, the heading minus the wind's direction, positive about z. `[yaw]` follows it."""


class TurbineReport(NamedTuple):
    """What a farm controller sees of one turbine. Use fields by name."""

    m: Measurements
    """The turbine's latest sample."""
    mode: Mode
    rated_power: float
    """W"""
    power: float
    """W, the mean electrical power over the last period."""
    available_power: float | None
    """W, the mean of what it could have given without a limit. None without `[curtail]`."""
    wind_speed: float
    """m/s, the mean estimate of the rotor-effective wind."""
    wind_direction: float
    """rad, the mean of heading plus yaw error, positive about z and within half a turn."""
    signals: Mapping[str, Value]
    """The latest value of each `Signal` that a law has written, by name."""


class FarmController(Configurable):
    """Sees all the turbines of a farm, and sets their power limits and yaw offsets.

    As in a law, parameters are the annotated class attributes, and state is set in `reset`.
    """

    period_s: float = param("Time between the farm controller's steps.", default=4.0, above=0)
    delay_s: float | None = param(
        "Time from the turbines' reports until they get the set points. Without it, one period.",
        default=None,
        above=0,
    )

    def reset(self, time: float, turbines: Mapping[int, TurbineReport]) -> None:
        """Set all state. `step` follows, with the same reports."""

    def step(
        self, time: float, turbines: Mapping[int, TurbineReport]
    ) -> Mapping[int, SetPoints] | None:
        """Return set points by turbine number. A turbine that is left out hears nothing."""
        raise NotImplementedError(f"{type(self).__name__} has no step(self, time, turbines).")

    def end_run(self) -> None:
        """Let go of what `reset` opened. It is called after the last turbine's last step."""


def delay_of(farm: FarmController) -> float:
    return farm.period_s if farm.delay_s is None else farm.delay_s
