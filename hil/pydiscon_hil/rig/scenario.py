"""The scenario file: what the rig does to the controller, and what must come of it."""

from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from pydiscon import InputError, Mode, ScriptedEvent, param
from pydiscon.core.declarations import HostChannel
from pydiscon.core.faults import Fault, SensorFault
from pydiscon.core.parameters import Configurable
from pydiscon.errors import did_you_mean, errors_in
from pydiscon.files.config import OPTIONAL
from pydiscon.files.faults import read_faults
from pydiscon.files.tables import build, read_versioned
from pydiscon_hil.rig import signals
from pydiscon_hil.rig.faults import KINDS

FORMAT = 1
SUITE = Path(__file__).parents[1] / "suite"
MOST_CYCLES = 10_000_000
_MOST_BYTES, _MOST_ENTRIES = 1_000_000, 200
_WATCHDOG_S = 0.25
MODE_NAMES = {mode: mode.name.lower() for mode in Mode}


class ControllerTable(Configurable):
    """`[controller]`: what a node that the rig starts will load."""

    file: Path | None = param(
        "Parameter file of the controller. Default: the plant's.", default=None
    )
    library: Path | None = param("A DISCON library. Default: our shim.", default=None)
    enable: tuple[str, ...] = param(
        "Features to enable in a copy of the parameter file.", default=()
    )
    set: dict[str, Any] = param(
        "Tables and keys to put into a copy of the parameter file.", default={}
    )

    def check(self) -> None:
        for feature in self.enable:
            if feature not in OPTIONAL:
                hint = did_you_mean(feature, OPTIONAL)
                raise InputError(f"there is no feature '{feature}' to enable. {hint}")
        tables = self.set.values() if isinstance(self.set, dict) else [None]
        if not all(isinstance(table, dict) for table in tables):
            raise InputError("set must hold tables, as in set.sco.dwell_s = 5.")
        if self.library and not self.file:
            raise InputError("a library needs the parameter file that it reads.")


class WindTable(Configurable):
    """`[wind]`"""

    mean_m_s: float | tuple[tuple[float, float], ...] = param(
        "Mean wind speed at the hub, or [[time, speed], ...], interpolated linearly.",
        default=14.0,
        low=0,
    )
    intensity: float = param(
        "IEC's reference turbulence intensity; 0 for none.", default=0.14, low=0, high=0.3
    )
    shear: float = param("Power-law exponent of the wind shear.", default=0.14, low=0, high=1)
    file: Path | None = param(
        "A TurbSim .bts file, in place of the other keys of [wind].", default=None
    )
    direction_deg: float | tuple[tuple[float, float], ...] | None = param(
        "Direction towards which the wind blows, positive about z, or [[time, angle], ...], "
        "interpolated linearly.",
        default=None,
    )

    @property
    def turns(self) -> tuple[tuple[float, float], ...]:
        given = self.direction_deg
        return given if isinstance(given, tuple) else ((0.0, given or 0.0),)

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        return self.mean_m_s if isinstance(self.mean_m_s, tuple) else ((0.0, self.mean_m_s),)

    def check(self) -> None:
        for key, points in (("mean_m_s", self.points), ("direction_deg", self.turns)):
            if not points or any(b[0] <= a[0] for a, b in pairwise(points)):
                raise InputError(f"{key} needs at least one point, each later than the one before.")
        if (top := max(speed for _, speed in self.points)) > 80:
            raise InputError(f"mean_m_s reaches {top:g}, and the plant is made for at most 80.")


class WavesTable(Configurable):
    """`[waves]`: a JONSWAP sea."""

    height_m: float = param("Significant height of the waves.", low=0, high=20)
    period_s: float = param("Peak period of the waves.", low=2, high=30)
    heading_deg: float = param(
        "Direction in which the waves travel: 0 is with the wind, and positive is to its left.",
        default=0.0,
        low=-360,
        high=360,
    )


class Check(Configurable):
    """`[[checks]]`: bounds on a measure of one column of the log."""

    signal: str = param("Column of the log to check.")
    measure: Literal["min", "max", "peak", "mean", "std", "final"] = param(
        'Statistic of the signal to check; "peak" is the maximum absolute value.'
    )
    at_least: float | None = param("Lower bound on the statistic.", default=None)
    at_most: float | None = param("Upper bound on the statistic.", default=None)
    from_s: float = param("Start of the time span that is checked.", default=0.0, low=0)
    to_s: float | None = param(
        "End of the time span that is checked. Default: the end of the run.", default=None, above=0
    )

    def check(self) -> None:
        if self.signal not in (known := (*signals.COLUMNS, *signals.OPTIONAL)):
            raise InputError(f"no signal '{self.signal}'. {did_you_mean(self.signal, known)}")
        if self.at_least is None and self.at_most is None:
            raise InputError("it needs at_least, at_most or both.")
        if self.at_least is not None and self.at_most is not None and self.at_least > self.at_most:
            raise InputError("at_least is above at_most, so it could never pass.")
        if self.to_s is not None and self.to_s <= self.from_s:
            raise InputError("to_s must be later than from_s.")

    def __str__(self) -> str:
        bounds = ("at least", self.at_least), ("at most", self.at_most)
        limits = " and ".join(f"{word} {x:g}" for word, x in bounds if x is not None)
        span = f" from {self.from_s:g} s" * bool(self.from_s)
        span += f" up to {self.to_s:g} s" if self.to_s else ""
        measure = "final value" if self.measure == "final" else self.measure
        return f"The {measure} of {self.signal}{span} is {limits}"


class Expect(Configurable):
    """`[expect]`: criteria for the run as a whole."""

    goes_through: tuple[str, ...] | None = param("Every mode of the run, in order.", default=None)
    says: tuple[str, ...] = param("Words that the controller's messages must hold.", default=())
    watchdog: bool = param("Whether the watchdog must trip.", default=False)
    max_speed_percent: float = param(
        "Maximum rotor speed, in per cent of rated.", default=140.0, above=0
    )
    max_missed_percent: float | None = param(
        "Maximum share of missed deadlines in a real-time run, in per cent.",
        default=None,
        low=0,
        high=100,
    )

    def check(self) -> None:
        for name in self.goes_through or ():
            if name not in MODE_NAMES.values():
                raise InputError(f"no mode '{name}'. {did_you_mean(name, MODE_NAMES.values())}")
        if self.goes_through is not None and (
            not self.goes_through or any(a == b for a, b in pairwise(self.goes_through))
        ):
            raise InputError("goes_through must hold at least one mode, and none twice in a row.")


class Scenario(Configurable):
    title: str = param("Title of the report. Default: the file's name.", default="")
    plant: str = param(
        'Turbine to simulate: "5mw", "10mw", or an OpenFAST .fst file.', default="5mw"
    )
    duration_s: float = param("Length of the run.", default=60.0, above=0)
    rate_hz: float = param(
        "Number of control cycles per second.", default=100.0, low=1, high=10_000
    )
    seed: int = param(
        "Random seed of the wind, the waves, sensor noise and frame loss.",
        default=1,
        low=0,
        high=2**32,
    )
    start: Literal["running", "at_rest"] = param(
        "Initial state of the turbine: running, or at standstill.", default="running"
    )
    watchdog_cycles: int | None = param(
        "Number of unanswered cycles in a row that trips the watchdog. Default: those of 0.25 s.",
        default=None,
        low=1,
    )
    controller: ControllerTable = param(
        "Controller that a node started by the rig loads.", default=ControllerTable()
    )
    link: dict[str, Any] = param("Link between the rig and the controller.", default={})
    wind: WindTable = param("Wind in which the turbine runs.", default=WindTable())
    waves: WavesTable | None = param("Sea state. Default: still water.", default=None)
    events: tuple[ScriptedEvent, ...] = param(
        "Scripted events, such as a stop or a grid loss.", default=()
    )
    faults: tuple[Fault, ...] = param("Faults to inject during the run.", default=())
    checks: tuple[Check, ...] = param("Bounds on statistics of the logged signals.", default=())
    expect: Expect = param("Criteria for the run as a whole.", default=Expect())

    def check(self) -> None:
        if not isinstance(self.link, dict):
            raise InputError("'link' must be a table, headed [link].")
        cycles = self.duration_s * self.rate_hz
        if not 1 <= cycles <= MOST_CYCLES:
            raise InputError(
                f"{self.duration_s:g} s at {self.rate_hz:g} Hz is {cycles:.3g} cycles. A run takes "
                f"from 1 to {MOST_CYCLES:,}."
            )
        times = {
            "events": [event.time_s for event in self.events],
            "faults": [fault.time_s for fault in self.faults],
            "checks": [check.from_s for check in self.checks],
        }
        for name, each in times.items():
            if len(each) > _MOST_ENTRIES:
                raise InputError(f"it has {len(each)} {name}, and the limit is {_MOST_ENTRIES}.")
            for n, time in enumerate(each, 1):
                if time >= self.duration_s:
                    raise InputError(
                        f"[[{name}]] number {n} begins at {time:g} s, and the run ends at "
                        f"duration_s = {self.duration_s:g}."
                    )
        for n, fault in enumerate(self.faults, 1):
            if isinstance(fault, SensorFault) and fault.sensor not in signals.SENSORS:
                raise InputError(f"[[faults]] number {n}: the plant has no sensor {fault.sensor}.")
        for n, check in enumerate(self.checks, 1):
            if (check.to_s or 0.0) > self.duration_s:
                raise InputError(f"[[checks]] number {n} has a to_s after the run's end.")

    def host_channels(self) -> dict[HostChannel, str]:
        """Return the optional channels that its faults and checks name."""
        names = [fault.sensor for fault in self.faults if isinstance(fault, SensorFault)]
        names += [check.signal for check in self.checks]
        return {
            signals.OPTIONAL[name]: "the scenario" for name in names if name in signals.OPTIONAL
        }

    def silent_cycles(self, rate_hz: float) -> int:
        return self.watchdog_cycles or max(round(_WATCHDOG_S * rate_hz), 2)


def read_scenario(path: Path) -> Scenario:
    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: a scenario may have at most {_MOST_BYTES:,} bytes.")
    document, folder = read_versioned(path, FORMAT), path.absolute().parent
    with errors_in(path):
        document["faults"] = read_faults(document.get("faults", []), KINDS)
        wind = document.get("wind")
        if isinstance(wind, dict) and "file" in wind and wind.keys() - {"file", "direction_deg"}:
            raise InputError(
                "wind: a file holds its own mean, turbulence and shear. Give it alone."
            )
        return build(Scenario, document | {"title": document.get("title") or path.stem}, folder)
