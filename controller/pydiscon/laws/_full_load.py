"""The operating point at which the torque loop hands over to the pitch loop."""

from pydiscon.core.context import Context


def full_load(c: Context) -> tuple[float, float]:
    """Return its rotor speed in rad/s and its electrical power in W.

    They are the set points. Within `c.speed_window`, a lowered speed keeps to rated torque.
    """
    if c.speed_window is None:
        return c.speed_setpoint, c.power_setpoint
    speed, turbine = min(c.speed_setpoint, c.speed_window[1]), c.turbine
    if speed >= turbine.rated_rotor_speed:
        return speed, c.power_setpoint
    return speed, min(c.power_setpoint, turbine.rated_power * speed / turbine.rated_rotor_speed)
