"""A farm controller that tracks a power set point, and steers the first turbine's wake.

[farm]
class = "farm.py:TrackAndSteer"
time_s = [0, 300, 330]
power_kw = [9000, 9000, 7000]
steer_deg = 20
"""

import math

from pydiscon import FarmController, Lookup, SetPoints, param
from pydiscon.blocks import clip


class TrackAndSteer(FarmController):
    """Shares the set point out by available power, and integrates what the farm falls short by."""

    time_s: tuple[float, ...] = param("Times of the set point, rising.", default=(0.0,))
    power_kw: tuple[float, ...] = param("The farm's set point. Without it, none.", default=())
    trim_s: float = param("Time constant of the loop on measured power.", default=10.0, above=0)
    steer_deg: float = param("Yaw offset of turbine 1.", default=0.0, low=-30, high=30)
    row_deg: float = param("The wind direction along the row.", default=0.0)
    sector_deg: float = param("It steers while the wind is this near to that.", default=15.0)

    def reset(self, time, turbines):
        self.wanted = Lookup(self.time_s, self.power_kw) if self.power_kw else None
        self.trim, self.direction = 0.0, turbines[1].wind_direction

    def step(self, time, turbines):
        limits = self.share(time, turbines) if self.wanted else dict.fromkeys(turbines, math.inf)
        offset = self.steer(turbines[1])
        return {n: SetPoints(limit, offset if n == 1 else 0.0) for n, limit in limits.items()}

    def share(self, time, turbines):
        # The reports are means over the last period, and the answer holds for a later one.
        half, delay = 0.5 * self.period_s, self.delay_s or self.period_s
        then, ahead = (1e3 * self.wanted.at(at) for at in (time - half, time + delay + half))
        error = then - sum(each.power for each in turbines.values())
        self.trim = clip(self.trim + error * self.period_s / self.trim_s, -0.1 * then, 0.1 * then)
        available = {n: max(each.available_power, 1.0) for n, each in turbines.items()}
        fraction = (ahead + self.trim) / sum(available.values())
        return {n: fraction * power for n, power in available.items()}

    def steer(self, front):
        turn = math.remainder(front.wind_direction - self.direction, math.tau)
        self.direction += turn * min(self.period_s / 60.0, 1.0)
        off_row = math.remainder(math.degrees(self.direction) - self.row_deg, 360.0)
        return math.radians(self.steer_deg) if abs(off_row) < self.sector_deg else 0.0
