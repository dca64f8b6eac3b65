"""The turbine's end of the link to a farm controller."""

import math
from typing import Any

from pydiscon.core.channels import (
    AVAILABLE_POWER,
    FARM_MESSAGE,
    FARM_POWER_LIMIT,
    FARM_YAW_OFFSET,
    POWER_LIMIT,
    YAW_OFFSET,
    Measurements,
)
from pydiscon.core.context import Context
from pydiscon.core.controller import Controller
from pydiscon.core.events import Event, Group
from pydiscon.core.farm import MOST_YAW_OFFSET, FarmController, delay_of
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import param
from pydiscon.core.stack import Stack
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError

FARM_CHANNELS = (FARM_MESSAGE, FARM_POWER_LIMIT, FARM_YAW_OFFSET)
_UNFOLLOWED = "which nothing follows. Switch on"
_LOST = Event("no farm controller", Group.WEATHER)


class FarmLink(Law):
    """Farm control: receives a power limit and a yaw offset from a wind farm controller.

    The key `class` names a subclass of `pydiscon.FarmController`, whose parameters go in this table
    too. Without a class, the host supplies the set points. `[curtail]` and `[yaw]` follow them.

    Set points are held for `timeout_s`. Safe defaults apply before the first set points arrive,
    after a timeout, and as soon as the farm controller fails, until new set points arrive.
    """

    controller: FarmController | None = param("The object that `class` names.", default=None)
    name: str = param(
        "Name of this turbine's farm, for a simulation that has several farms.", default=""
    )
    timeout_s: float = param(
        "Time for which the farm's set points are held if no new ones arrive.",
        default=30.0,
        above=0,
    )
    safe_power_kw: float | None = param(
        "Power limit while there are no valid farm set points. Default: no limit.",
        default=None,
        low=0,
    )
    safe_yaw_offset_deg: float = param(
        "Yaw offset while there are no valid farm set points.", default=0.0, low=-90, high=90
    )
    safe_stop: bool = param(
        "Make a normal stop when the farm controller fails or times out, and restart when it "
        "returns.",
        default=False,
    )
    stage, modes = Stage.REQUEST, frozenset(Mode)
    reads = tolerates = FARM_CHANNELS
    writes = (POWER_LIMIT, YAW_OFFSET)
    logged_terms = ()
    channels = {"following": "-", "power_limit": "W", "yaw_offset": "rad"}
    __state__ = (
        "message",
        "heard_at",
        "following",
        "is_lost",
        "limit",
        "power_limit",
        "yaw_offset",
    )

    def check(self) -> None:
        if self.controller is None:
            return
        longest = max(self.controller.period_s, delay_of(self.controller))
        if self.timeout_s <= longest:
            raise InputError(
                f"timeout_s = {self.timeout_s:g} is not allowed: it must be above the farm "
                f"controller's period and delay, {longest:g} s."
            )

    def prepare(self, turbine: Turbine) -> None:
        self._safe_limit = math.inf if self.safe_power_kw is None else 1e3 * self.safe_power_kw
        self._safe_offset = math.radians(self.safe_yaw_offset_deg)

    def reset(self, m: Measurements, c: Context) -> None:
        self.message, self.heard_at = 0.0, m.time
        self.following = self.is_lost = False
        self._take(self._safe_limit, self._safe_offset, c)

    def step(self, m: Measurements, c: Context) -> None:
        sent: Any = m  # To a type checker, a sample's items are only its fields.
        message, limit, offset = sent[FARM_MESSAGE], sent[FARM_POWER_LIMIT], sent[FARM_YAW_OFFSET]
        is_spoilt = any(each.name in c.failed_sensors for each in FARM_CHANNELS)
        if is_spoilt or message <= -1.0 or abs(offset) > MOST_YAW_OFFSET:
            self._lose("has failed", c)
        elif message >= 1.0 and message != self.message:
            if self.is_lost:
                c.notes.append("the farm controller is back")
            self.message, self.heard_at = message, m.time
            self.following, self.is_lost = True, False
            self._take(math.inf if limit < 0.0 else limit, offset, c)
        elif m.time - self.heard_at > self.timeout_s:
            self._lose("is silent", c)
        c.power_limit, c.yaw_offset = self.limit, self.yaw_offset
        if self.is_lost and self.safe_stop:
            c.events.append(_LOST)

    def _lose(self, how: str, c: Context) -> None:
        if not self.is_lost:
            c.notes.append(f"the farm controller {how}, so the turbine goes to its safe default")
            self.following, self.is_lost = False, True
            self._take(self._safe_limit, self._safe_offset, c)

    def _take(self, limit: float, offset: float, c: Context) -> None:
        reads, curtails = c.speaker.stack_reads, AVAILABLE_POWER.name in c.speaker.stack_writes
        if reads is not None:
            if limit < math.inf and not (curtails or POWER_LIMIT.name in reads):
                raise ControlError(f"[farm] gives a power limit, {_UNFOLLOWED} [curtail].")
            if offset and YAW_OFFSET.name not in reads:
                raise ControlError(f"[farm] gives a yaw offset, {_UNFOLLOWED} [yaw].")
        self.limit, self.yaw_offset = limit, offset
        self.power_limit = limit if limit < math.inf else -1.0
        c.power_limit, c.yaw_offset = limit, offset


def link_of(controller: Controller) -> FarmLink | None:
    laws = controller.laws.values() if isinstance(controller, Stack) else ()
    return next((law for law in laws if isinstance(law, FarmLink)), None)
