"""The winds in which the turbine may run."""

from pydiscon.blocks import clip
from pydiscon.blocks.filters import relax
from pydiscon.blocks.moving_mean import MovingMean
from pydiscon.blocks.switch import Switch
from pydiscon.core.channels import CUT_OUT_WIND, MEAN_WIND, WIND_ESTIMATE, Measurements
from pydiscon.core.context import Context
from pydiscon.core.events import Event, Group
from pydiscon.core.law import Law, Stage
from pydiscon.core.modes import Mode
from pydiscon.core.parameters import check_columns, param
from pydiscon.core.turbine import Turbine
from pydiscon.errors import InputError
from pydiscon.laws.supervisor import is_running

_LOW_WIND = Event("low wind", Group.WEATHER)
_HIGH_WIND = Event("high wind", Group.WEATHER)

TICK_S = 0.1  # Wind limits need no faster watch.
SLACK = 0.05  # m/s: a wind that is set right on a limit is inside it.
_GUST_S = 10.0


class Weather(Law):
    """Stops the turbine below the cut-in wind speed and above the cut-out wind speed.

    The law writes `c.mean_wind`. That mean is the hub anemometer's reading through a first-order
    lag, or its 10 s average divided by `gust_factor` if that is higher. While the anemometer reads
    exactly 0, the wind speed estimate is used instead. One sample says little about the mean, so a
    turbine that is running when the simulation starts assumes that the wind is within its limits.
    One that is parked, with a first sample above cut-out, presumes a storm. It drops that belief,
    with no hysteresis, if the average since the start is below cut-out after `return_dwell_s`, or
    later within the longest averaging time.

    With graded limits, the wind is too high once its moving average over any of `limit_averages_s`
    exceeds the cut-out wind speed times that average's factor. Without graded limits, the mean wind
    speed is compared with the cut-out. A cut-out that another law sets, as `[sco]` does, is always
    compared with the mean wind speed.
    """

    cut_in_wind_m_s: float = param(
        "Cut-in wind speed, from which the turbine starts.", default=3.0, low=0, high=100
    )
    cut_in_hysteresis_m_s: float = param(
        "Hysteresis: the turbine stops this far below the cut-in wind speed.",
        default=1.0,
        low=0,
        high=100,
    )
    cut_out_wind_m_s: float = param(
        "Cut-out wind speed, above which the turbine stops.", default=25.0, above=0, high=1000
    )
    cut_out_hysteresis_m_s: float = param(
        "Hysteresis: the turbine restarts this far below the cut-out wind speed.",
        default=3.0,
        low=0,
        high=100,
    )
    averaging_s: float = param(
        "Time constant of the filter that gives the mean wind speed.", default=60.0, above=0
    )
    gust_factor: float = param(
        "Gust factor: the 10 s average wind speed divided by this factor counts as a mean.",
        default=1.3,
        low=1,
    )
    dwell_s: float = param(
        "Time for which the wind must be outside its limits before the turbine stops.",
        default=10.0,
        low=0,
    )
    calm_dwell_s: float | None = param(
        "Time for which the wind must be too low before the turbine stops. Default: `dwell_s`.",
        default=None,
        low=0,
    )
    return_dwell_s: float = param(
        "Time for which the wind must be back within its limits before the turbine restarts.",
        default=60.0,
        low=0,
    )
    limit_averages_s: tuple[float, ...] = param(
        "Graded cut-out: lengths of the moving averages of wind speed, in increasing order.",
        default=(),
        low=1,
    )
    limit_factors: tuple[float, ...] = param(
        "Graded cut-out: limit on each moving average, as a multiple of the cut-out wind speed.",
        default=(),
        low=1,
        high=10,
    )
    stage = Stage.MONITOR
    reads = (WIND_ESTIMATE, CUT_OUT_WIND)
    writes = (MEAN_WIND, CUT_OUT_WIND)
    modes = frozenset(Mode)
    logged_terms = ()
    channels = {"mean": "m/s"}
    __state__ = (
        "mean", "gust", "enough", "averages", "storm", "first", "elapsed", "event", "presumed",
        "watched", "wind_run",
    )  # fmt: skip

    def check(self) -> None:
        if self.limit_averages_s or self.limit_factors:
            check_columns(self, "limit_averages_s", "limit_factors")
        if self.cut_in_wind_m_s >= (back := self.cut_out_wind_m_s - self.cut_out_hysteresis_m_s):
            raise InputError(
                f"cut_in_wind_m_s = {self.cut_in_wind_m_s:g} is not allowed: it must be below "
                f"cut_out_wind_m_s less its hysteresis, {back:g}."
            )

    def prepare(self, turbine: Turbine) -> None:
        self._enough_wind = self.cut_in_wind_m_s - SLACK
        self._too_little = min(self.cut_in_wind_m_s - self.cut_in_hysteresis_m_s, self._enough_wind)
        self._storm_is_over = self.cut_out_wind_m_s - self.cut_out_hysteresis_m_s
        self._calm_dwell = self.dwell_s if self.calm_dwell_s is None else self.calm_dwell_s
        self._memory = max(self.averaging_s, self.return_dwell_s, *self.limit_averages_s)

    def reset(self, m: Measurements, c: Context) -> None:
        wind, stop, start = m.hub_wind_speed, self.dwell_s, self.return_dwell_s
        if is_running(m, c.turbine):
            wind = clip(wind or c.wind_speed, self.cut_in_wind_m_s, self._storm_is_over)
        c.mean_wind = self.mean = self.gust = wind
        c.cut_out_wind = self.cut_out_wind_m_s
        enough = self._enough_wind
        self.enough = Switch(enough, self._too_little, start, self._calm_dwell, wind > enough)
        self.averages = [MovingMean(seconds, wind) for seconds in self.limit_averages_s]
        # This one follows the wind's excess over `c.cut_out_wind`, which a later law may raise.
        self.storm = Switch(SLACK, -self.cut_out_hysteresis_m_s, stop, start, False)
        self.first, self.presumed = True, False
        self.watched = self.wind_run = 0.0
        self.elapsed = 0.0
        self.event: Event | None = None

    def step(self, m: Measurements, c: Context) -> None:
        self.elapsed += m.dt
        if self.elapsed >= TICK_S or self.first:
            self._judge(m.hub_wind_speed or c.wind_speed, self.elapsed, c)
            self.elapsed = 0.0
        if self.event is not None:
            c.events.append(self.event)

    def _judge(self, wind: float, dt: float, c: Context) -> None:
        self.mean = relax(self.mean, wind, dt, self.averaging_s)
        self.gust = relax(self.gust, wind, dt, _GUST_S)
        c.mean_wind = max(self.mean, self.gust / self.gust_factor)
        if self.presumed:
            self._review(wind, dt, c)
        grades = zip(self.averages, self.limit_factors, strict=True)
        graded = [average.step(wind, dt) / factor for average, factor in grades]
        is_graded = len(graded) > 0 and c.cut_out_wind == self.cut_out_wind_m_s
        excess = (max(graded) if is_graded else c.mean_wind) - c.cut_out_wind
        if self.first:
            self.storm.on = self.presumed = excess > SLACK
            self.first = False
        storm, enough = self.storm.step(excess, dt), self.enough.step(c.mean_wind, dt)
        if storm:
            self.event = _HIGH_WIND
        else:
            self.event = None if enough else _LOW_WIND

    def _review(self, wind: float, dt: float, c: Context) -> None:
        """End a storm that only the first sample spoke for, and take it out of the averages."""
        self.watched += dt
        self.wind_run += wind * dt
        seen = self.wind_run / self.watched
        self.presumed = self.storm.on and self.watched < self._memory
        if self.watched >= self.return_dwell_s and max(seen, c.mean_wind) < c.cut_out_wind:
            self.averages = [MovingMean(seconds, seen) for seconds in self.limit_averages_s]
            self.storm.on, self.storm.waited, self.presumed = False, 0.0, False
