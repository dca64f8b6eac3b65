"""The columns of a site's table: their names, units and ranges, and their marks for no value."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon_workbench.loads.columns import Table, hint
from pydiscon_workbench.loads.units import same
from pydiscon_workbench.study.cases import Array

_ANGLE = {"deg": 1.0, "rad": 180.0 / math.pi} | dict.fromkeys(
    ("degree", "degrees", "°", "degT", "degree true", "degrees true", "°N", "degN"), 1.0
)
_SPEED = {"m/s": 1.0, "ms-1": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704}
_SPEED |= dict.fromkeys(("kn", "kt", "kts", "knots"), 1852.0 / 3600.0)
_SECONDS = dict.fromkeys(("s", "sec", "seconds"), 1.0)
_PERCENT = {"%": 1.0, "percent": 1.0}
_NO_VALUE = re.compile(r"|mm|nan|n/?a|#n/a|null|none|--?", re.I)
_FILL = re.compile(r"-?9{2,}(?:[.,][09]*)?|-3276[78](?:[.,]0*)?|-?[\d.,]+e\+?[23]\d", re.I)


class Column(NamedTuple):
    names: str
    """Ours, between commas. A table may have only one of them."""
    published: str
    """Publishers' names, which count only without one of ours. The first that is there wins."""
    units: dict[str, float]
    """Factors to the first of them."""
    low: float
    high: float


COLUMNS = {
    "wind": Column(
        "wind, wind speed, mean wind speed, ws, v, u, vhub, uhub, uref",
        "wspd, wind spd, ff, sfcwind",
        _SPEED,
        0.0,
        70.0,
    ),
    "wind_east": Column("", "eastward wind, uwnd", _SPEED, -70.0, 70.0),
    "wind_north": Column("", "northward wind, vwnd", _SPEED, -70.0, 70.0),
    "hs": Column(
        "hs, hm0, swh, significant wave height, wave height",
        "wvht, vhm0, wavehs, hsig, sea surface wave significant height, "
        "significant height of combined wind waves and swell",
        {"m": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01, "ft": 0.3048},
        0.0,
        25.0,
    ),
    "tp": Column(
        "tp, peak period, peak wave period",
        "dpd, pp1d, vtpk, wavetp, tpeak, wave peak period, dominant wave period, "
        "sea surface wave period at variance spectral density maximum",
        _SECONDS,
        0.0,
        35.0,
    ),
    "tz": Column("", "tz, tm02, tm2, t02, apd, mp2, vtm02, zero crossing period", _SECONDS, 0, 35),
    "tm01": Column("", "tm01, tm1, t01, mp1, mean period, wave period", _SECONDS, 0.0, 35.0),
    "te": Column("", "te, mwp, vtm10, energy period", _SECONDS, 0.0, 35.0),
    "misalignment": Column("misalignment, misalignment angle, psi", "", _ANGLE, -360.0, 360.0),
    "wind_direction": Column(
        "wind direction, wind dir, wd", "wdir, wind from direction", _ANGLE, -360.0, 360.0
    ),
    "wave_direction": Column(
        "wave direction, wave dir, mwd",
        "mean wave direction, thq, vmdr, dirm, sea surface wave from direction, pdir, dirp, wavedp",
        _ANGLE,
        -360.0,
        360.0,
    ),
    "turbulence": Column("turbulence, turbulence intensity, ti", "", _PERCENT, 0.0, 100.0),
    "probability": Column(
        "probability, prob, p, frequency, occurrence, weight", "", _PERCENT, 0.0, 100.0
    ),
    "count": Column("count, counts, hours, occurrences", "", {}, 0.0, math.inf),
}
# What is left of a name without its height, its spaces and its case.
_AT_HEIGHTS = {
    "wind": "wind|(mean)?windspeed|ws|wspd|w|ff|si|speed|spd|u|v",
    "wind_direction": "wind(from)?dir(ection)?|wdir|wd|d|dd|dir|direction",
    "wind_east": "u|uwnd|eastwardwind|ucomponentofwind|uwindcomponent",
    "wind_north": "v|vwnd|northwardwind|vcomponentofwind|vwindcomponent",
}
_HEIGHT = re.compile(
    r"(?<![\d.])(\d{1,4}(?:\.\d+)?)[ _]?m(?:etres?|eters?)?(?!/|[ _]?s(?:\b|-)|in|ph|p/|ean|ax)"
    r"|(?<=[a-z_ ])(?<![a-z0-9]\d)([1-9]\d\d?)$|(?:\b|(?<=_))(?:u|v|ws)_?([1-9]\d\d?)(?= ?[=:<>])",
    re.I,
)


def stated_height(name: str) -> float | None:
    """Return the height in a name like `wind_speed_10m`, `U100` or `Wind speed at 80 m`."""
    match = _HEIGHT.search(name)
    height = float(next(filter(None, match.groups()))) if match else 0.0
    return height if 1.0 <= height <= 1000.0 else None


class Found(NamedTuple):
    name: str
    unit: str
    height_m: float | None
    is_ours: bool
    """It has one of our names, or the study file gives its name."""


class Columns:
    """Finds each column by its role. Of several heights, it takes the nearest to `near_m`."""

    def __init__(self, table: Table, named: dict[str, str], near_m: float) -> None:
        self.table, self.named, self.near_m = table, named, near_m

    def find(self, role: str) -> Found | None:
        if role in self.named:
            self.table.texts(self.named[role])
            return self._spelt(role, [self.named[role]], is_ours=True)[0]
        column = COLUMNS[role]
        ours = self._spelt(role, column.names.split(", "), is_ours=True)
        if role == "wind" and self._spelt(role, ["u"], True) and self._spelt(role, ["v"], True):
            ours = [found for found in ours if found.name[:2].strip("_").lower() not in ("u", "v")]
        if len(ours) > 1:
            raise InputError(
                f"{self.table.path}: both '{ours[0].name}' and '{ours[1].name}' may be the {role}. "
                f'Choose with columns.{role} = "{ours[0].name}" in [site].'
            )
        names = column.published.split(", ") + {"wind_east": ["u"], "wind_north": ["v"]}.get(
            role, []
        )
        return next(iter(ours or self._at_heights(role) or self._spelt(role, names, False)), None)

    def _spelt(self, role: str, names: list[str], is_ours: bool) -> list[Found]:
        """A name may end in its unit, as `wind_m_s` does."""
        table = self.table
        suffixes = {"": ""} | {unit.replace("/", "_"): unit for unit in COLUMNS[role].units}
        found = {
            name: self._found(name, unit, is_ours)
            for stem in filter(None, names)
            for suffix, unit in suffixes.items()
            if (name := table.find(f"{stem}_{suffix}" if suffix else stem))
            and (role in self.named or name not in self.named.values())
        }
        return list(found.values())

    def _found(self, name: str, suffix: str, is_ours: bool) -> Found:
        """The height may be in the brackets, as in `Wind (10 m)` and `Wind (m/s at 10 m)`."""
        unit = self.table.units[name]
        height = stated_height(re.sub(r"_(?:m_s|km_h|kn|deg)$", "", name))
        if not height and re.search(r"\d ?m\b", unit) and (height := stated_height(unit)):
            unit = re.sub(r"[ ,]*(?:at|@)? ?[\d.]+ ?m\b[ ,]*", "", unit)
        return Found(name, unit or suffix, height, is_ours)

    def _at_heights(self, role: str) -> list[Found]:
        if role not in _AT_HEIGHTS:
            return []
        stems = {}
        for name in self.table.names:
            suffix = re.search(r"_(m_s|km_h|kn|deg)$", name)
            found = self._found(name, suffix[1].replace("_", "/") if suffix else "", False)
            if found.height_m and len(name) < 80 and name not in self.named.values():
                stem = _HEIGHT.sub(" ", name[: suffix.start()] if suffix else name).lower()
                stem = re.sub(r"above.*|\b(?:at|height|agl|asl)\b", "", stem.replace("_", " "))
                stems[found] = re.sub(r"\W", "", stem)
        if role == "wind":  # With both, u and v are components.
            east, north = ({f.height_m for f, stem in stems.items() if stem == x} for x in "uv")
            stems = {
                f: s for f, s in stems.items() if s not in "uv" or f.height_m not in east & north
            }
        matches = (found for found, stem in stems.items() if re.fullmatch(_AT_HEIGHTS[role], stem))
        return sorted(matches, key=self.distance)

    def distance(self, found: Found) -> float:
        return abs(math.log((found.height_m or self.near_m) / self.near_m))

    def need(self, role: str, why: str = "", advice: str = "") -> Found:
        if found := self.find(role):
            return found
        raise InputError(
            f"{self.table.path}: no column is named '{role}'{why}. {hint(role, self.table.names)} "
            f'If it has another name, give columns.{role} = "NAME" in [site].{advice}'
        )

    def read(self, role: str, found: Found, gaps: bool = False) -> Array:
        """Return a column in our unit. With `gaps`, a mark for no value gives NaN."""
        column, cells = COLUMNS[role], self.table.texts(found.name)
        known = column.units | {"": 1.0}
        size = next((size for unit, size in known.items() if same(unit, found.unit)), None)
        if column.units and size is None:
            raise InputError(
                f"{self.table.path}: {found.name} is in '{found.unit}'. It needs one of "
                f"{', '.join(column.units)}."
            )
        marks = {cell for cell in set(cells) if gaps and _NO_VALUE.fullmatch(cell)}
        rows = [row for row, cell in enumerate(cells) if cell not in marks]
        values = np.full(len(cells), np.nan)
        if rows:
            table = self.table.only(rows) if marks else self.table
            values[rows] = table.numbers(found.name) * (size or 1.0)
        outside = (values < column.low) | (values > column.high)
        for row in np.flatnonzero(outside) if gaps else ():
            if _FILL.fullmatch(cells[row]):
                values[row], outside[row] = np.nan, False
        bounds = f"{column.low:g} to {column.high:g} {next(iter(column.units), '')}".strip()
        self.refuse(found, outside, f"is outside {bounds}")
        return values

    def refuse(self, found: Found, wrong: NDArray[np.bool_], fault: str) -> None:
        if wrong.any():
            raise self.table.error(found.name, int(wrong.argmax()), fault)
