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
    """The set points that a farm controller sends to one turbine. Use fields by name."""

    power_limit: float = math.inf
    """The maximum electrical power, in W. `[curtail]` follows it."""
    yaw_offset: float = 0.0
    """The heading minus the wind direction, in rad, positive about z. `[yaw]` follows it."""


class TurbineReport(NamedTuple):
    """The state of one turbine, as a farm controller receives it. Use fields by name."""

    m: Measurements
    """The turbine's latest sample of measurements."""
    mode: Mode
    """The turbine's operating mode."""
    rated_power: float
    """The turbine's rated electrical power, in W."""
    power: float
    """The mean electrical power over the last period, in W."""
    available_power: float | None
    """The mean estimated power without curtailment, in W. It is None without `[curtail]`."""
    wind_speed: float
    """The mean estimate of the rotor-effective wind speed, in m/s."""
    wind_direction: float
    """The mean of heading plus yaw error, in rad, positive about z and within half a turn."""
    signals: Mapping[str, Value]
    """The latest value of each `Signal` that a law has written, by name."""


class FarmController(Configurable):
    """The base class of a wind farm controller, which sets each turbine's power limit and yaw.

    As in a law, the parameters are the annotated class attributes, and state is set in `reset`.
    """

    period_s: float = param("Time between the farm controller's steps.", default=4.0, above=0)
    delay_s: float | None = param(
        "Delay from the turbines' reports until they receive the set points. Default: one period.",
        default=None,
        above=0,
    )

    def reset(self, time: float, turbines: Mapping[int, TurbineReport]) -> None:
        """Set all state from the first reports. `step` is then called with the same reports."""

    def step(
        self, time: float, turbines: Mapping[int, TurbineReport]
    ) -> Mapping[int, SetPoints] | None:
        """Return set points by turbine number. A turbine that is left out receives none."""
        raise NotImplementedError(f"{type(self).__name__} has no step(self, time, turbines).")

    def end_run(self) -> None:
        """Release anything that `reset` opened. It is called after the last turbine's last step."""


def delay_of(farm: FarmController) -> float:
    return farm.period_s if farm.delay_s is None else farm.delay_s
