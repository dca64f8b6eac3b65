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
    """Estimates, set points and requests. A value stays until a law writes it again.

    The supervisor writes the mode, and the limits write the demands. A signal of your own is
    `c[signal]`.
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
        self.turbine = turbine
        self.mode = Mode.PRODUCING
        self.rotor_speed = m.generator_speed / turbine.gear_ratio if turbine else m.rotor_speed
        """rad/s, estimate: the filtered generator speed, on the low-speed side."""
        self.wind_speed = m.hub_wind_speed
        """m/s, estimate: the rotor-effective wind."""
        self.mean_wind = m.hub_wind_speed
        """m/s, estimate: the wind that cut-in and cut-out are judged on."""
        self.fore_aft_velocity = self.side_side_velocity = 0.0
        """m/s, estimates: of the tower top along x and y, if `[tower_motion]` is on."""
        self.speed_ripple = 0.0
        """rad/s, estimate: rotor speed that dampers cause. Add to it; the speed filter takes it."""
        self.pitch_ripple = self.torque_ripple = 0.0
        """rad and N m: the tower dampers' part of the last demands, hidden from speed loops."""
        self.helix_share = 0.0
        """From 0 to 1: how much of its helix `[mixing]` gives. `[ipc]` gives way by as much."""
        self.min_pitch = math.radians(turbine.min_pitch_deg) if turbine else -0.5 * math.pi
        """rad, set point: the floor of the collective pitch."""
        self.pitch_feed = 0.0
        """rad/s, set point: a feed-forward rate that the pitch loop adds to its integral."""
        self.pitch_gain_factors = (1.0, 1.0)
        """Set point: factors on that loop's kp and ki, while a feed-forward helps it."""
        self.cut_out_wind = math.inf
        """m/s, set point."""
        self.power_limit = math.inf
        """W, set point: electrical power that `[curtail]` ramps to, beside its own limits."""
        self.available_power = 0.0
        """W, estimate: what the turbine could give without curtailment, if `[curtail]` is on."""
        self.speed_window: tuple[float, float] | None = None
        """rad/s, set point: the rotor speeds that the loops keep between. `[curtail]` opens it
        above minimum speed, and `[exclusion]` narrows it."""
        self.yaw_offset = 0.0
        """rad, set point: the heading minus the wind's direction that `[yaw]` is to keep."""
        self.yaw_locked = False
        """The yaw drive cannot turn: a grid loss or a yaw fault holds the turbine."""
        self.idling_pitch: float | None = None
        """rad, set point: where a normal stop may give way to active idling."""
        self.stop_pitch: float | None = None
        """rad, set point: where this normal stop ends, if not at feather."""
        self.pitch_window = math.inf
        """rad, set point: how far a running turbine's demands may lead the measured pitch."""
        self.stopped_by: str | None = None
        """When and why the turbine stopped, while it is in a stop that nobody scripted."""
        self.feather_rates: tuple[float, ...] | None = None
        """rad/s, set point: each blade's rate in an emergency stop; None for open loop."""
        self.events: list[Event] = []
        """Request: reasons to stop. The supervisor empties the list."""
        self.up_to_speed = False
        """Request: the start is done, and production may take over."""
        self.generator_on = True
        """Request: close the contactor. While it is open, torque is 0."""
        self.brake = False
        """Request: apply the brake."""
        self.damper_force: tuple[float, ...] = ()
        """Request: N on the damper's mass, along x and y."""
        self.notes: list[str] = []
        """Request: sentences for the host to show and the log to keep. Emptied at each step."""
        self.failed_sensors: tuple[str, ...] = ()
        """The measurements that are not finite in this sample. See `Law.tolerates`."""
        self.blade_demands = m.pitch
        """rad, the last demand sent to each blade."""
        self.pitch_demand = sum(m.pitch) / len(m.pitch)
        """rad, the mean over the blades of the last demand sent."""
        self.torque_demand = m.generator_torque
        """N m, the last demand sent."""
        self.pitch_shortfall = 0.0
        """rad, the last sum of terms minus what the limits let through. Stop integrating in the
        direction of its sign."""
        self.torque_shortfall = 0.0
        """N m, the same for torque."""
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
        """Ask for no more electrical power than this. Ask again at each step."""
        value = self._checked("a limit on power of", watts, _number(watts) >= 0.0)
        self.requests.limit(self.requests.power, self.speaker.name, value, str(why) or "a limit")

    def limit_speed(self, rad_s: float, why: str) -> None:
        """Ask for no more rotor speed than this. Ask again at each step."""
        value = self._checked("a limit on speed of", rad_s, _number(rad_s) > 0.0)
        self.requests.limit(self.requests.speed, self.speaker.name, value, str(why) or "a limit")

    @property
    def power_setpoint(self) -> float:
        """W, the electrical power to hold above rated wind. Assigning makes a standing request."""
        return self.requests.power.value

    @power_setpoint.setter
    def power_setpoint(self, watts: float) -> None:
        value = self._checked("c.power_setpoint =", watts, math.isfinite(_number(watts)))
        self.requests.power.assign(self.speaker.name, value)

    @property
    def speed_setpoint(self) -> float:
        """rad/s, the rotor speed to hold above rated wind. Assigning makes a standing request."""
        return self.requests.speed.value

    @speed_setpoint.setter
    def speed_setpoint(self, rad_s: float) -> None:
        value = self._checked("c.speed_setpoint =", rad_s, math.isfinite(_number(rad_s)))
        self.requests.speed.assign(self.speaker.name, value)

    @property
    def derated_by(self) -> str | None:
        """Why the set points are lowered, if the mode is to say so."""
        requests = self.requests
        return requests.cause if requests.limiting or requests.causes else None

    @derated_by.setter
    def derated_by(self, cause: str | None) -> None:
        self.requests.give_cause(self.speaker.name, cause)

    @property
    def base_pitch(self) -> tuple[float, ...]:
        """rad, each blade's last demand without the added terms. Starts and stops go on from it."""
        return tuple(a - b for a, b in zip(self.blade_demands, self.added_pitch, strict=True))

    @property
    def base_torque(self) -> float:
        """N m, the same for torque."""
        return self.torque_demand - self.added_torque

    def __getitem__(self, signal: Signal) -> Any:
        self._check_declared(signal, self.speaker.may_read, "reads")
        if isinstance(signal, Shared):
            return getattr(self, signal.name)
        return self.signals.get(signal.name, signal.initial)

    def __setitem__(self, signal: Signal, value: Any) -> None:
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
