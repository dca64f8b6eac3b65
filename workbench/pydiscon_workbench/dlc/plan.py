"""The plan file: the site, the cases to fly, and the user's own."""

import re
from functools import cache
from pathlib import Path

from pydiscon import InputError, param
from pydiscon.errors import did_you_mean, errors_in
from pydiscon.files.tables import build, read_versioned
from pydiscon_hil.plant.gusts import INTENSITIES, REFERENCE_WINDS, WindClass
from pydiscon_workbench.dlc.case import Case, Tables, check_sweep
from pydiscon_workbench.dlc.choices import Choices
from pydiscon_workbench.dlc.seas import Sea
from pydiscon_workbench.files.sizes import check_size

FORMAT = 1
MOST_CASES = 200
_MOST_BYTES = 1_000_000


class Plan(Choices):
    cases: tuple[str | float, ...] | None = param(
        'Cases to run, by name; "6" selects every case that begins with 6. Default: all.',
        default=None,
    )
    winds_m_s: tuple[float, ...] | None = param(
        "Mean winds, in the place of each case's own.", default=None, low=1, high=60
    )
    reference_wind_m_s: float | None = param(
        "The 50-year wind speed for class S, in place of the wind class's.",
        default=None,
        low=10,
        high=90,
    )
    reference_intensity: float | None = param(
        "Reference turbulence intensity for class S, in place of the category's.",
        default=None,
        low=0.01,
        high=0.5,
    )
    mean_wind_m_s: float | None = param(
        "Annual mean wind speed at the hub. Default: a fifth of the 50-year wind.",
        default=None,
        low=2,
        high=20,
    )
    weibull_shape: float = param(
        "Shape factor of the Weibull distribution of wind speed.", default=2.0, low=1.2, high=5
    )
    shear: float | None = param(
        "Power-law exponent of the normal wind profile. Default: 0.2, but 0.14 at sea.",
        default=None,
        low=0,
        high=1,
    )
    yaw_errors_deg: tuple[float, ...] = param(
        "Yaw errors, which the seeds of a turbulent case take in turn.",
        default=(0.0, 8.0, -8.0),
        low=-180,
        high=180,
    )
    azimuths_deg: tuple[float, ...] = param(
        "Initial rotor azimuths. A case in steady wind is run with each.",
        default=(0.0, 30.0, 60.0, 90.0),
        low=0,
        high=360,
    )
    availability: float = param("Share of time with no fault.", default=0.9, above=0, high=1)
    grid_points: int = param(
        "Number of points along each side of TurbSim's grid.", default=21, low=3, high=65
    )
    more_channels: tuple[str, ...] = param(
        "More of OpenFAST's channels for the tables.", default=()
    )
    edits: Tables = param("Values to change in OpenFAST's copy of the deck.", default={})
    sea: Sea | None = param("Sea states of the site. Default: an example site's.", default=None)
    own_cases: tuple[Case, ...] = param("Cases to run beside the standard's.", default=())

    def check(self) -> None:
        for key in ("cases", "winds_m_s", "yaw_errors_deg", "azimuths_deg"):
            check_sweep(key, getattr(self, key))
        if not isinstance(self.edits, dict):
            raise InputError("edits must be a table, as in edits = { DT = 0.05 }.")
        if max(len(self.own_cases), len(self.more_channels)) > MOST_CASES:
            raise InputError(f"a plan takes at most {MOST_CASES} own_cases, and as many channels.")
        for name in self.more_channels:
            if not re.fullmatch(r"\w{1,20}", name, re.ASCII):
                raise InputError(f"more_channels: {name!r} is no name of an OpenFAST channel.")
        slugs = [slug(case.title).lower() for case in self.own_cases]
        for case, own in zip(self.own_cases, slugs, strict=True):
            if slugs.count(own) > 1:
                raise InputError(f"two own_cases are '{case.title}'. Give each another event.")

    @property
    def wind_class(self) -> WindClass:
        return WindClass(
            self.reference_wind_m_s or REFERENCE_WINDS[self.turbine_class],
            self.reference_intensity or INTENSITIES[self.turbulence],
        )

    def chosen(self) -> list[Case]:
        own = {case.name for case in self.own_cases}
        known = [*(case for case in standard() if case.name not in own), *self.own_cases]
        known.sort(key=lambda case: case.name)
        if self.cases is None:
            return known
        names, wanted = list(dict.fromkeys(case.name for case in known)), []
        for word in self.cases:
            word = word if isinstance(word, str) else f"{word:g}"
            stem = re.sub(r"^dlc ?(?=\d)|\.[x*]$", "", word, flags=re.IGNORECASE)
            if not (found := [x for x in names if x == stem or x.startswith(f"{stem}.")]):
                hint = did_you_mean(word, names)
                raise InputError(f"there is no load case '{word}'. {hint}")
            wanted += found
        return [case for case in known if case.name in wanted]


def slug(text: str) -> str:
    """Return a part of a file's name."""
    return re.sub(r"[^\w.+-]+", "-", text, flags=re.ASCII).strip("-.")[:80]


@cache
def standard() -> tuple[Case, ...]:
    path = Path(__file__).with_name("iec.toml")
    return tuple(build(Case, table, Path()) for table in read_versioned(path, FORMAT)["cases"])


def read_plan(path: Path) -> Plan:
    check_size(path, _MOST_BYTES)
    document = read_versioned(path, FORMAT)
    if isinstance(document.get("turbine"), dict):
        raise InputError(f"{path}: this is a parameter file or a study, and no plan of load cases.")
    with errors_in(path):
        return build(Plan, document, path.absolute().parent, ["format"])
