"""A torque-speed table, in place of the built-in torque law.

[laws.table]
class = "torque_table.py:TorqueTable"
replaces = "torque"
"""

import numpy as np

from pydiscon import Context, Law, Measurements, Term, param


class TorqueTable(Law):
    """Generator torque from the filtered speed. Both columns are fractions of rated."""

    speed: tuple[float, ...] = param(default=(0.57, 0.7, 0.8, 0.9, 0.96, 0.99), above=0)
    torque: tuple[float, ...] = param(default=(0.0, 0.36, 0.47, 0.6, 0.68, 1.0), low=0)

    def step(self, m: Measurements, c: Context) -> Term:
        share = np.interp(c.rotor_speed / c.speed_setpoint, self.speed, self.torque)
        if c.pitch_demand > c.min_pitch + 0.02:  # The pitch loop is at work: stay at full load.
            share = self.torque[-1]
        return Term(torque=share * c.turbine.rated_generator_torque)
