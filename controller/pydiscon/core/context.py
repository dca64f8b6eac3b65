"""What the laws of one controller share."""

import copy
import math
from collections.abc import Container
from typing import Any

from pydiscon.core.channels import Measurements, as_value
from pydiscon.core.declarations import Shared, Signal, Value
from pydiscon.core.events import Event
from pydiscon.core.layout import is_finite
from pydiscon.core.modes import Mode
from pydiscon.core.requests import INHERITED, Requests
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError


class Speaker:
    """The law that is running, and the names of the signals that it has declared."""

    name = INHERITED
    may_read: Container[str] | None = None
    may_write: Container[str] | None = None
    stack_reads: Container[str] | None = None
    """What all the laws of its stack that are not in shadow declare. None without a stack."""
    stack_writes: Container[str] = ()


class Context:
    """The values that a controller's laws share: the `c` that a law receives.

    It holds estimates, set points and requests, and a value stays until a law writes it again. A
    signal of your own is read and written as `c[signal]`. The stack makes the context. To test a
    law alone, make one from a turbine and a first sample.
    """

    __state__ = (
        "added_pitch", "added_torque", "available_power", "blade_demands", "brake", "cut_out_wind",
        "damper_force", "events", "failed_sensors", "feather_rates", "fore_aft_velocity",
        "generator_on", "idling_pitch", "mean_wind", "min_pitch", "mode", "notes", "pitch_demand",
        "pitch_ripple", "pitch_shortfall", "pitch_window", "power_limit", "requests", "rotor_speed",
        "side_side_velocity", "signals", "speed_ripple", "speed_window", "stop_pitch", "stopped_by",
        "torque_demand", "torque_ripple", "torque_shortfall", "up_to_speed", "wind_speed",
        "yaw_locked", "yaw_offset", "helix_share", "pitch_feed", "pitch_gain_factors",
    )  # fmt: skip
    __slots__ = (*__state__, "speaker", "turbine")

    def __init__(self, turbine: Turbine, m: Measurements) -> None:
        self.turbine: Turbine = turbine
        """The `[turbine]` table: ratings, limits and rotor."""
        self.mode: Mode = Mode.PRODUCING
        """The operating mode, which the supervisor selects."""
        speed = m.generator_speed / turbine.gear_ratio if turbine else m.rotor_speed
        self.rotor_speed: float = speed
        """The filtered generator speed divided by the gear ratio, in rad/s."""
        self.wind_speed: float = m.hub_wind_speed
        """The estimate of the rotor-effective wind speed, in m/s."""
        self.mean_wind: float = m.hub_wind_speed
        """The mean wind speed that is compared with cut-in and cut-out, in m/s."""
        self.fore_aft_velocity: float = 0.0
        """The tower top's estimated velocity along x, in m/s. It needs `[tower_motion]`."""
        self.side_side_velocity: float = 0.0
        """The tower top's estimated velocity along y, in m/s. It needs `[tower_motion]`."""
        self.speed_ripple: float = 0.0
        """The rotor speed variation that dampers cause, in rad/s. A law adds its part, and the
        speed filter subtracts the sum."""
        self.pitch_ripple: float = 0.0
        """The dampers' part of the last pitch demand, in rad, which the speed loops ignore."""
        self.torque_ripple: float = 0.0
        """The dampers' part of the last torque demand, in N m, which the speed loops ignore."""
        self.helix_share: float = 0.0
        """The fraction of its helix that `[mixing]` applies. `[ipc]` fades out by as much."""
        self.min_pitch: float = math.radians(turbine.min_pitch_deg) if turbine else -0.5 * math.pi
        """The present minimum of the collective pitch, in rad."""
        self.pitch_feed = 0.0
        """A feed-forward rate that the pitch loop adds to its integral, in rad/s."""
        self.pitch_gain_factors = (1.0, 1.0)
        """Factors on the pitch loop's kp and ki, while a feed-forward helps it."""
        self.cut_out_wind: float = math.inf
        """The present cut-out wind speed, in m/s."""
        self.power_limit: float = math.inf
        """A limit on electrical power that `[curtail]` ramps to, beside its own limits, in W."""
        self.available_power: float = 0.0
        """The estimated power without curtailment, in W. It needs `[curtail]`."""
        self.speed_window: tuple[float, float] | None = None
        """The minimum and maximum rotor speed that the speed loops hold, in rad/s. `[curtail]`
        sets the window, and `[exclusion]` narrows it."""
        self.yaw_offset: float = 0.0
        """The heading minus the wind direction that `[yaw]` is to hold, in rad."""
        self.yaw_locked = False
        """The yaw drive cannot turn: a grid loss or a yaw fault holds the turbine."""
        self.idling_pitch: float | None = None
        """The pitch at which a normal stop may change to active idling, in rad."""
        self.stop_pitch: float | None = None
        """The pitch at which the present normal stop ends, in rad. None means feather."""
        self.pitch_window = math.inf
        """How far a running turbine's demands may lead the measured pitch, in rad."""
        self.stopped_by: str | None = None
        """When and why the turbine stopped, while it is in a stop that nobody scripted."""
        self.feather_rates: tuple[float, ...] | None = None
        """Each blade's pitch rate in an emergency stop, in rad/s. None means open loop."""
        self.events: list[Event] = []
        """Reasons to stop. A law appends to the list, and the supervisor empties it."""
        self.up_to_speed: bool = False
        """True once a start-up is complete, so that production may take over."""
        self.generator_on: bool = True
        """True closes the generator's contactor. While it is open, the torque is 0."""
        self.brake: bool = False
        """True applies the shaft brake."""
        self.damper_force: tuple[float, ...] = ()
        """The force demand on the active damper's mass along x and y, in N."""
        self.notes: list[str] = []
        """Sentences for the host to show and the log to keep. The list is emptied at each step."""
        self.failed_sensors: tuple[str, ...] = ()
        """The names of the measurements that are not finite in this sample. See `Law.tolerates`."""
        self.blade_demands: tuple[float, ...] = m.pitch
        """The last pitch demand sent to each blade, in rad."""
        self.pitch_demand: float = sum(m.pitch) / len(m.pitch)
        """The mean of the last pitch demands sent to the blades, in rad."""
        self.torque_demand: float = m.generator_torque
        """The last generator torque demand sent, in N m."""
        self.pitch_shortfall: float = 0.0
        """The last sum of pitch terms minus the limited demand, in rad. For anti-windup, stop
        integrating in the direction of its sign."""
        self.torque_shortfall: float = 0.0
        """The last sum of torque terms minus the limited demand, in N m. For anti-windup, stop
        integrating in the direction of its sign."""
        self.added_pitch = (0.0,) * len(m.pitch)
        """rad, outside production: the part of each blade's last demand that is not its base."""
        self.added_torque = 0.0
        """N m, the same for torque."""
        self.signals: dict[str, Value] = {}
        self.speaker = Speaker()
        self.requests = self.no_requests()

    def no_requests(self) -> Requests:
        turbine = self.turbine
        if not turbine:
            return Requests(math.inf, math.inf)
        return Requests(turbine.rated_power, turbine.rated_rotor_speed)

    def limit_power(self, watts: float, why: str) -> None:
        """Request that the electrical power stays at or below `watts`.

        The request lasts until the law's next step, so repeat it at every step. The lowest request
        of all the laws applies, and its `why` is reported as the cause of the derating.
        """
        value = self._checked("a limit on power of", watts, _number(watts) >= 0.0)
        self.requests.limit(self.requests.power, self.speaker.name, value, str(why) or "a limit")

    def limit_speed(self, rad_s: float, why: str) -> None:
        """Request that the rotor speed stays at or below `rad_s`.

        The request lasts until the law's next step, so repeat it at every step. The lowest request
        of all the laws applies, and its `why` is reported as the cause of the derating.
        """
        value = self._checked("a limit on speed of", rad_s, _number(rad_s) > 0.0)
        self.requests.limit(self.requests.speed, self.speaker.name, value, str(why) or "a limit")

    @property
    def power_setpoint(self) -> float:
        """The electrical power that is held above rated wind speed, in W.

        An assignment is that law's standing request, which lasts until the law assigns again.
        """
        return self.requests.power.value

    @power_setpoint.setter
    def power_setpoint(self, watts: float) -> None:
        value = self._checked("c.power_setpoint =", watts, math.isfinite(_number(watts)))
        self.requests.power.assign(self.speaker.name, value)

    @property
    def speed_setpoint(self) -> float:
        """The rotor speed that is held above rated wind speed, in rad/s.

        An assignment is that law's standing request, which lasts until the law assigns again.
        """
        return self.requests.speed.value

    @speed_setpoint.setter
    def speed_setpoint(self, rad_s: float) -> None:
        value = self._checked("c.speed_setpoint =", rad_s, math.isfinite(_number(rad_s)))
        self.requests.speed.assign(self.speaker.name, value)

    @property
    def derated_by(self) -> str | None:
        """The reason why the set points are lowered, or None if the turbine is not derated."""
        requests = self.requests
        return requests.cause if requests.limiting or requests.causes else None

    @derated_by.setter
    def derated_by(self, cause: str | None) -> None:
        self.requests.give_cause(self.speaker.name, cause)

    @property
    def base_pitch(self) -> tuple[float, ...]:
        """Each blade's last pitch demand without the added terms, in rad.

        It is kept outside production, where a start or a stop ramps on from it.
        """
        return tuple(a - b for a, b in zip(self.blade_demands, self.added_pitch, strict=True))

    @property
    def base_torque(self) -> float:
        """The last torque demand without the added terms, in N m.

        It is kept outside production, where a start or a stop ramps on from it.
        """
        return self.torque_demand - self.added_torque

    def __getitem__(self, signal: Signal) -> Any:
        """Return the value of a signal that the law lists in `reads`, as `c[signal]`."""
        self._check_declared(signal, self.speaker.may_read, "reads")
        if isinstance(signal, Shared):
            return getattr(self, signal.name)
        return self.signals.get(signal.name, signal.initial)

    def __setitem__(self, signal: Signal, value: Any) -> None:
        """Set a signal that the law lists in `writes`, as `c[signal] = value`."""
        self._check_declared(signal, self.speaker.may_write, "writes")
        if isinstance(signal, Shared):
            setattr(self, signal.name, value)
            return
        try:
            plain = value if isinstance(value, bool) else as_value(value)
        except (TypeError, ValueError):
            plain = math.nan
        if not is_finite(plain):
            raise self._refusal(f"the signal {signal.name} at", value)
        self.signals[signal.name] = plain

    def copy(self) -> "Context":
        """Return one that a law can write to, and leave this one as it is."""
        other = copy.copy(self)
        other.events, other.notes, other.signals = list(self.events), [], dict(self.signals)
        other.requests = copy.deepcopy(self.requests)
        return other

    def _check_declared(self, signal: Signal, allowed: Container[str] | None, where: str) -> None:
        if not isinstance(signal, Signal):
            raise ControlError(
                f"{getattr(signal, 'name', signal)!r} is no pydiscon.Signal. Read a host's channel "
                "as m[channel], and demand one with Term(extra={channel: value})."
            )
        if allowed is not None and signal.name not in allowed:
            raise ControlError(f"law '{self.speaker.name}' must list {signal.name} in `{where}`.")

    def _checked(self, what: str, value: float, is_sound: bool) -> float:
        if not is_sound:
            raise self._refusal(what, value)
        return float(value)

    def _refusal(self, what: str, value: object) -> ControlError:
        law = self.speaker.name
        return ControlError(f"law '{law}' left {what} {value!r}, which is not finite or in range.")


def _number(value: Any) -> float:
    return float(value) if hasattr(value, "__float__") else math.nan
