"""The study file."""

import math
import re
from pathlib import Path
from typing import Any, Literal

from pydiscon import InputError, param
from pydiscon.core.parameters import Configurable
from pydiscon.errors import did_you_mean, errors_in
from pydiscon.files.tables import build, read_versioned
from pydiscon_workbench.features.registry import FEATURES, Options
from pydiscon_workbench.files.sizes import check_size
from pydiscon_workbench.loads.channels import channel
from pydiscon_workbench.loads.fatigue import SnCurve, Tube

FORMAT = 1
BASELINE = "Baseline"
SWITCHED = tuple(name for name, feature in FEATURES.items() if feature.is_studied)
"""The features that are off in the baseline, and that a strategy may enable."""
COSTS = {
    "duty_cycle": ("pitch_travel_deg", 1.0),
    "del_bearing_knm": ("bearing", 3.0),
    "del_shaft_knm": ("shaft", 3.0),
    "power_std_kw": ("power_std_kw", 1.0),
}
"""The measures that windows may be chosen by: the rate that each is a root of, and which root."""
MOST_STRATEGIES = 50
_MOST_BYTES = 1_000_000
_SHORTEST_CYCLE_S = 300.0

Tables = dict[str, Any]


def _need_table(key: str, value: object, example: str) -> None:
    if not isinstance(value, dict):
        raise InputError(f"{key} = {value!r} is not allowed: it must be a table, as in {example}.")


class Model(Configurable):
    """`[turbine]`: the turbine, and what simulates it."""

    deck: Path | None = param("An OpenFAST .fst file.", default=None)
    built_in: Literal["5mw", "10mw"] | None = param(
        "A built-in turbine, in place of `deck`.", default=None
    )
    simulator: Literal["openfast", "plant"] | None = param(
        "Simulator to use. Default: OpenFAST for a deck, and the plant for a built-in turbine.",
        default=None,
    )
    parameters: Path | None = param(
        "The parameter file. Default: tuned for the deck, or the built-in one.", default=None
    )
    edits: Tables = param("Values to change in OpenFAST's copy of the deck.", default={})
    stall_s: float = param(
        "Time without output after which a simulator counts as frozen.", default=300.0, above=0
    )

    def check(self) -> None:
        if (self.deck is None) == (self.built_in is None):
            raise InputError('give either deck = "FILE.fst" or built_in = "10mw".')
        if self.built_in and self.simulator == "openfast":
            raise InputError('simulator = "openfast" needs a deck.')
        _need_table("edits", self.edits, "edits = { DT = 0.05, EDFile.BldNodes = 17 }")
        if self.edits and not self.in_openfast:
            raise InputError("edits have no effect on the built-in plant. Edit the deck itself.")

    @property
    def in_openfast(self) -> bool:
        return self.deck is not None and self.simulator != "plant"


class Wind(Configurable):
    """`[wind]`: the turbulent fields."""

    source: Literal["turbsim", "built_in"] | None = param(
        "Generator of the wind fields. Default: TurbSim for OpenFAST, and the plant's own for the "
        "plant.",
        default=None,
    )
    turbulence: Literal["A", "B", "C"] = param(
        "IEC turbulence class, used where the site gives no intensity.", default="B"
    )
    shear: float = param("Power-law exponent of the wind shear.", default=0.14, low=0, high=1)
    grid_points: int = param(
        "Number of points along each side of TurbSim's grid.", default=15, low=3, high=65
    )
    yaw_errors_deg: tuple[float, ...] = param(
        "Yaw errors, which successive seeds take in turn.", default=(), low=-180, high=180
    )


class Site(Configurable):
    """`[site]`: the weather, and the time lost to faults."""

    cases: Path | None = param("A table of load cases, simulated as they are.", default=None)
    metocean: Path | None = param(
        "A time series or scatter table to lump into load cases, in place of `cases`.", default=None
    )
    waves: Path | None = param("A time series of waves, if metocean has only wind.", default=None)
    columns: Tables = param("The file's names for columns, where ours differ.", default={})
    height_m: float | None = param(
        "Height at which the site's wind speed is given. Default: as its column's name says, or "
        "else the hub's.",
        default=None,
        low=1,
        high=1000,
    )
    mean_wind_m_s: float | None = param(
        "The long-term mean wind, if metocean has only waves.", default=None, low=2, high=20
    )
    weibull_shape: float = param(
        "Shape factor of the Weibull distribution that has the mean `mean_wind_m_s`.",
        default=2.0,
        low=1.2,
        high=5,
    )
    availability: float = param("Share of time with no fault.", default=0.9, above=0, high=1)
    idling_share: float = param(
        "Share of faults that allow active idling.", default=0.75, low=0, high=1
    )
    hours_between_stops: float | None = param(
        "Hours of production for each stop and start. Default: none are counted.",
        default=None,
        above=0,
        high=1e9,
    )
    wind_edges_m_s: tuple[float, ...] = param(
        "Edges between the bins of wind speed.",
        default=tuple(map(float, range(3, 37, 2))),
        above=0,
        high=100,
    )
    sectors: int = param(
        "Number of sectors of wind-wave misalignment, centred from 0 to 90 deg.",
        default=4,
        low=1,
        high=10,
    )
    sea_states: int = param(
        "Maximum number of sea states in each wind bin and sector.", default=3, low=1, high=20
    )
    least_probability: float = param(
        "Probability below which a sector or sea state is merged with its neighbour.",
        default=1e-4,
        low=0,
        high=1,
    )
    resonance_hz: float = param(
        "Frequency of the tower's first mode, by which sea states are weighted.",
        default=0.25,
        low=0.05,
        high=2,
    )

    def check(self) -> None:
        if (self.cases is None) == (self.metocean is None):
            raise InputError('give either cases = "FILE.csv" or metocean = "FILE.csv".')
        if self.cases and (self.waves or self.mean_wind_m_s):
            raise InputError("waves and mean_wind_m_s go with metocean, not with cases.")
        if self.waves and self.mean_wind_m_s:
            raise InputError("with waves, the wind is metocean's. Leave out mean_wind_m_s.")
        if self.weibull_shape != 2.0 and not self.mean_wind_m_s:
            raise InputError("weibull_shape has no effect without mean_wind_m_s.")
        _need_table("columns", self.columns, 'columns = { wind = "ws100" }')
        edges = self.wind_edges_m_s
        if list(edges) != sorted(set(edges)) or len(edges) > 40:
            raise InputError("wind_edges_m_s must hold at most 40 numbers, each above the last.")


class Section(Configurable):
    """`[section]`: where damage is counted."""

    diameter_m: float | None = param(
        "Outer diameter of the section. Default: that at SubDyn's first output node.",
        default=None,
        above=0,
        high=100,
    )
    thickness_m: float | None = param(
        "Wall thickness of the section.", default=None, above=0, high=50
    )
    moments: tuple[str, str] | None = param(
        "Channels of the moments about x and y. Default: the mudline's, or else the tower base's.",
        default=None,
    )
    curve: str = param("An S-N curve of DNV-RP-C203.", default="D-cathodic")
    scf: float = param(
        "Stress concentration factor of the section.", default=1.0, above=0, high=100
    )

    def check(self) -> None:
        SnCurve.named(self.curve)
        if (self.diameter_m is None) != (self.thickness_m is None):
            raise InputError("give both diameter_m and thickness_m, or neither.")
        if self.moments and self.diameter_m is None:
            raise InputError("moments needs the diameter_m and thickness_m of their section.")
        if self.moments and not all(re.fullmatch("[-_]?[A-Za-z0-9]+", n) for n in self.moments):
            raise InputError(f"moments = {list(self.moments)} are not names of OpenFAST channels.")
        if self.moments and len({channel(name).name for name in self.moments}) == 1:
            raise InputError(f"moments = {list(self.moments)} are one channel. Give x's and y's.")
        if self.diameter_m and self.thickness_m:
            Tube(self.diameter_m, self.thickness_m)


class Strategy(Configurable):
    """`[[strategies]]`: a controller to compare with the baseline."""

    name: str = param("Name of the strategy in the report.")
    enable: tuple[str, ...] = param("Features that the strategy enables.", default=())
    set: Tables = param("Tables and keys to put into the parameter file.", default={})
    parameters: Path | None = param(
        "A parameter file to use as it stands, in place of `enable` and `set`.", default=None
    )
    library: Path | None = param("A DISCON library that reads the file `parameters`.", default=None)

    def check(self) -> None:
        if not self.name.strip() or len(self.name) > 80 or not self.name.isprintable():
            raise InputError("name must be one line of 1 to 80 characters.")
        for feature in self.enable:
            if feature not in SWITCHED:
                hint = did_you_mean(feature, SWITCHED)
                raise InputError(f"enable: no feature '{feature}'. {hint}")
        example = "set.aad.lift_deg = 2"
        _need_table("set", self.set, example)
        for name, table in self.set.items():
            _need_table(f"set.{name}", table, example)
        if self.library and not self.parameters:
            raise InputError('library needs the file that it reads: parameters = "DISCON.IN".')
        if self.library and (self.enable or self.set):
            raise InputError("enable and set are for pydiscon's files, not for another library.")


class Windows(Configurable):
    """`[windows]`: the search for the winds in which the damping laws should act."""

    strategy: str = param("The strategy whose laws get windows.", default="All")
    damage_change_percent: float | None = param(
        "Target change of damage from the baseline. Default: 80 % of the greatest fall.",
        default=None,
        above=-100,
    )
    damage: float | None = param(
        "Target lifetime damage, in place of `damage_change_percent`.", default=None, above=0
    )
    costs: Tables = param(
        "Weights of the measures' changes in per cent.",
        default={"duty_cycle": 1.0, "power_std_kw": 1.0},
    )
    attempts: int = param(
        "Maximum number of sets of windows to simulate; 0 for none.", default=3, low=0, high=20
    )

    def check(self) -> None:
        if self.damage is not None and self.damage_change_percent is not None:
            raise InputError("give damage or damage_change_percent, not both.")
        _need_table("costs", self.costs, "costs = { duty_cycle = 1 }")
        for name, weight in self.costs.items():
            if name not in COSTS:
                raise InputError(f"costs: no measure '{name}'. {did_you_mean(name, COSTS)}")
            if type(weight) not in (int, float) or not 0 <= weight < math.inf:
                raise InputError(f"costs: {name} = {weight!r} must be a number, at least 0.")
        if not any(self.costs.values()):
            raise InputError("costs needs a weight above 0.")


SMILDEN = tuple(
    Strategy(name=name, enable=laws)
    for name, laws in {
        "AAD": ("aad",),
        "AGT": ("agt",),
        "AAD/AGT": ("aad", "agt"),
        "SCO": ("sco",),
        "AIC": ("aic",),
        "All": ("aad", "agt", "sco", "aic"),
    }.items()
)


class Study(Configurable):
    """The whole file."""

    title: str = param("Title of the report.", default="Site study")
    seeds: tuple[int, ...] = param(
        "Random seeds; each case runs once with each seed.", default=(1, 2), low=0
    )
    duration_s: float = param(
        "Length of each run, after settling.", default=600.0, low=10, high=10800
    )
    settling_s: float = param(
        "Length of the initial transient, which is discarded.", default=60.0, low=0, high=3600
    )
    years: float = param(
        "Lifetime over which damage and energy are summed.", default=20.0, above=0, high=200
    )
    turbine: Model = param("Give a [turbine] table with a deck or a built-in turbine.")
    site: Site = param("Give a [site] table with a file of cases or of metocean data.")
    wind: Wind = param("Settings of the turbulent wind fields.", default=Wind())
    section: Section = param("Cross-section at which damage is counted.", default=Section())
    tune: Options | None = param("The flags of `pydiscon tune`.", default=None)
    strategies: tuple[Strategy, ...] = param(
        "Controllers to compare with the baseline. Default: Smilden's six.", default=SMILDEN
    )
    windows: Windows | None = param(
        "Search for activation windows. Default: a search only with the default strategies.",
        default=None,
    )

    def check(self) -> None:
        if not 0 < len(set(self.seeds)) == len(self.seeds) <= 100:
            raise InputError("seeds must hold 1 to 100 numbers, each of them once.")
        if not 0 < len(self.strategies) <= MOST_STRATEGIES:
            raise InputError(f"a study takes 1 to {MOST_STRATEGIES} strategies.")
        names = [strategy.name for strategy in self.strategies]
        plain = [name.strip().casefold() for name in names]
        if twice := [name for name, low in zip(names, plain, strict=True) if plain.count(low) > 1]:
            raise InputError(f"two strategies are named '{twice[0]}'.")
        if self.windows and self.windows.strategy not in names:
            wanted = self.windows.strategy
            raise InputError(f"windows: no strategy '{wanted}'. {did_you_mean(wanted, names)}")
        if self.tune and (self.turbine.parameters or self.turbine.built_in):
            raise InputError("[tune] has no effect: it is for a deck with no parameter file.")
        hours = self.site.hours_between_stops
        if hours and not _SHORTEST_CYCLE_S <= self.duration_s <= 3600.0 * hours:
            raise InputError(
                f"hours_between_stops needs a duration_s of at least {_SHORTEST_CYCLE_S:g}, to "
                "hold a stop and a start, and at most those hours."
            )
        if self.turbine.in_openfast and self.wind.source == "built_in":
            raise InputError('wind: source = "built_in" is only for the built-in plant.')

    @property
    def compared(self) -> list[Strategy]:
        """The strategies, with the baseline first."""
        own = [s for s in self.strategies if s.name.strip().casefold() == BASELINE.casefold()]
        return (own or [Strategy(name=BASELINE)]) + [s for s in self.strategies if s not in own]

    @property
    def search(self) -> Windows | None:
        return self.windows or (Windows() if self.strategies == SMILDEN else None)

    @property
    def uses_turbsim(self) -> bool:
        return self.turbine.in_openfast or self.wind.source == "turbsim"


def read_study(path: Path) -> Study:
    check_size(path, _MOST_BYTES)
    document = read_versioned(path, FORMAT)
    if "site" not in document and "speed_filter" in document:
        raise InputError(f"{path}: this is a parameter file. A study file names one in [turbine].")
    with errors_in(path):
        return build(Study, document, path.absolute().parent, ["format"])
