"""What is demanded once the controller has failed or fallen silent."""

import math
from collections.abc import Iterable

from pydiscon.blocks import approach
from pydiscon.core.channels import Commands, Extra
from pydiscon.core.declarations import HostOutput, Value
from pydiscon.core.limits import limited
from pydiscon.core.turbine import Turbine


def feather(
    last: Commands,
    dt: float,
    angle: float,
    pitch_rate: float = math.inf,
    torque_rate: float = math.inf,
    outputs: Iterable[HostOutput] = (),
) -> Commands:
    """Return the next demands on the way to a safe state, with rates in rad/s and N m/s.

    The blades go to `angle`, and the torque to 0, where the contactor opens. The nacelle stands,
    the damper is passive, and each of `outputs` goes to its safe value.
    """
    pitch = tuple(min(now + pitch_rate * dt, angle) for now in last.pitch)
    torque = approach(max(last.generator_torque, 0.0), 0.0, torque_rate * dt)
    extra = last.extra and _towards_safe(dict(last.extra), outputs, dt)
    return Commands(pitch, torque, torque > 0.0, extra=extra)


def _towards_safe(sent: dict[str, Value], outputs: Iterable[HostOutput], dt: float) -> Extra:
    return tuple((o.name, limited(o, None, sent[o.name], dt)) for o in outputs if o.name in sent)


def after_failure(
    pitch: tuple[float, ...],
    extra: Extra,
    dt: float,
    turbine: Turbine | None,
    outputs: Iterable[HostOutput],
) -> Commands:
    """Return the demands that follow these last ones, whatever the host's sample has come to."""
    angle = math.radians(turbine.max_pitch_deg if turbine else 90.0)
    rate = math.radians(turbine.max_pitch_rate_deg_s) if turbine else math.inf
    if not (0.0 < dt < 10.0 and math.isfinite(sum(pitch))):
        dt, pitch = 10.0, (angle,) * len(pitch)
    return feather(Commands(pitch, 0.0, extra=extra), dt, angle, rate, outputs=outputs)
