"""Reads a site's table: load cases, a scatter table or a time series."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.loads.tables import Table, hint, read_table
from pydiscon_workbench.loads.units import same
from pydiscon_workbench.study._clock import check_clock
from pydiscon_workbench.study.cases import Array
from pydiscon_workbench.study.spec import Site

MOST_ROWS = 1_000_000
_SUM_TOLERANCE = 0.005
_ANGLE = {"deg": 1.0, "degree": 1.0, "degrees": 1.0, "°": 1.0, "rad": 180.0 / math.pi}
_KNOT = 1852.0 / 3600.0


class _Column(NamedTuple):
    names: tuple[str, ...]
    units: dict[str, float]
    """Factors to the first of them."""
    low: float
    high: float


_COLUMNS = {
    "wind": _Column(
        ("wind", "wind speed", "mean wind speed", "ws", "v", "u", "vhub", "uhub", "uref"),
        {"m/s": 1.0, "ms-1": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
        | dict.fromkeys(("kn", "kt", "kts", "knots"), _KNOT),
        0.0,
        70.0,
    ),
    "hs": _Column(
        ("hs", "hm0", "swh", "significant wave height", "wave height"),
        {"m": 1.0, "cm": 0.01, "ft": 0.3048},
        0.0,
        25.0,
    ),
    "tp": _Column(("tp", "peak period", "peak wave period"), {"s": 1.0, "sec": 1.0}, 0.0, 35.0),
    "misalignment": _Column(("misalignment", "misalignment angle", "psi"), _ANGLE, -360.0, 360.0),
    "wind_direction": _Column(("wind direction", "wind dir", "wd"), _ANGLE, -360.0, 360.0),
    "wave_direction": _Column(("wave direction", "wave dir", "mwd"), _ANGLE, -360.0, 360.0),
    "turbulence": _Column(
        ("turbulence", "turbulence intensity", "ti"), {"%": 1.0, "percent": 1.0}, 0.0, 100.0
    ),
    "probability": _Column(
        ("probability", "prob", "p", "frequency", "occurrence", "weight"),
        {"%": 1.0, "percent": 1.0},
        0.0,
        100.0,
    ),
    "count": _Column(("count", "counts", "hours", "occurrences"), {}, 0.0, math.inf),
}


class Observations(NamedTuple):
    """One entry for each row. Directions are the compass's, so they grow clockwise."""

    wind: Array
    hs: Array
    tp: Array
    misalignment: Array
    """The waves' direction less the wind's, from -90 to 90: opposed waves load as following do."""
    direction: Array
    intensity: Array | None
    probability: Array
    notes: list[str]


class _Reader:
    def __init__(self, path: Path, named: dict[str, object]) -> None:
        self.path, self.named = path, named
        for role, name in named.items():
            if role not in (*_COLUMNS, "time") or not isinstance(name, str):
                known = did_you_mean(role, [*_COLUMNS, "time"])
                raise InputError(f"[site] columns: {role} = {name!r} is not allowed. {known}")
        self.table: Table = read_table(path)
        if len(self.table) > MOST_ROWS:
            raise InputError(f"{path}: it has more than {MOST_ROWS} rows. Make a scatter table.")
        self.used: list[str] = []

    def find(self, role: str) -> tuple[str, str] | None:
        """Return a column's name and unit. A name may end in its unit, as `wind_m_s` does."""
        table, column = self.table, _COLUMNS[role]
        if role in self.named:
            table.texts(str(self.named[role]))
        names = [str(self.named[role])] if role in self.named else column.names
        suffixes = {"": ""} | {unit.replace("/", "_"): unit for unit in column.units}
        found = {
            name: table.units[name] or unit
            for stem in names
            for suffix, unit in suffixes.items()
            if (name := table.find(f"{stem}_{suffix}" if suffix else stem))
            and (role in self.named or name not in self.named.values())
        }
        if len(found) > 1:
            first, second, *_ = found
            raise InputError(
                f"{self.path}: both '{first}' and '{second}' may be the {role}. Choose with "
                f'columns.{role} = "{first}" in [site].'
            )
        return next(iter(found.items()), None)

    def read(self, role: str) -> Array | None:
        found, column = self.find(role), _COLUMNS[role]
        if found is None:
            return None
        name, unit = found
        self.used.append(name)
        sizes = [size for known, size in (column.units | {"": 1.0}).items() if same(known, unit)]
        if column.units and not sizes:
            raise InputError(
                f"{self.path}: {name} is in '{unit}'. It needs one of {', '.join(column.units)}."
            )
        values = self.table.numbers(name) * (sizes[0] if sizes else 1.0)
        bounds = f"{column.low:g} to {column.high:g} {next(iter(column.units), '')}".strip()
        self.refuse(role, (values < column.low) | (values > column.high), f"is outside {bounds}")
        return values

    def need(self, role: str, why: str = "") -> Array:
        values = self.read(role)
        if values is None:
            raise InputError(
                f"{self.path}: no column is named '{role}'{why}. {hint(role, self.table.names)} "
                f'If it has another name, give columns.{role} = "NAME" in [site].'
            )
        return values

    def refuse(self, role: str, wrong: np.typing.NDArray[np.bool_], fault: str) -> None:
        if wrong.any() and (found := self.find(role)):
            raise self.table.error(found[0], int(wrong.argmax()), fault)

    def in_percent(self, role: str) -> bool:
        found = self.find(role)
        return bool(found and not same(found[1], ""))


def read_site(site: Site, at_sea: bool) -> Observations:
    path = site.cases or site.metocean
    assert path
    reader, notes = _Reader(path, site.columns), []
    wind = reader.need("wind")
    zeros = np.zeros_like(wind)
    hs = tp = misalignment = zeros
    direction = reader.read("wind_direction")
    if at_sea:
        hs, tp = (reader.need(role, ", and the turbine is at sea") for role in ("hs", "tp"))
        reader.refuse("tp", (tp < 1.0) & (hs > 0.0), "is too short for waves of any height")
        given = _misalignment(reader, direction)
        if given is None:
            notes.append("The site gives no misalignment, so the waves go with the wind.")
        misalignment = zeros if given is None else 90.0 - (90.0 - given) % 180.0
    if direction is None:
        notes.append("The site gives no wind direction, so the wind is always from the north.")
    intensity = _intensity(reader)
    probability = _probability(reader, site, notes)
    if unused := [name for name in reader.table.names if name not in reader.used]:
        more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
        notes.append(f"Columns that were not used: {', '.join(unused[:8])}{more}.")
    direction = zeros if direction is None else direction
    return Observations(wind, hs, tp, misalignment, direction, intensity, probability, notes)


def _misalignment(reader: _Reader, direction: Array | None) -> Array | None:
    given = reader.read("misalignment")
    if given is not None or (waves := reader.read("wave_direction")) is None:
        return given
    if direction is None:
        direction = reader.need("wind_direction", ", which the waves' direction is measured from")
    return waves - direction


def _intensity(reader: _Reader) -> Array | None:
    values = reader.read("turbulence")
    if values is None:
        return None
    if reader.in_percent("turbulence") or values.max() > 1.0:
        values = values / 100.0
    reader.refuse("turbulence", values < 0.01, "is below 1 %. Are fractions and per cent mixed?")
    return values


def _probability(reader: _Reader, site: Site, notes: list[str]) -> Array:
    """Return shares that sum to one."""
    values = reader.read("probability")
    if values is not None:
        total = float(values.sum())
        whole = 100.0 if reader.in_percent("probability") or total > 10.0 else 1.0
        if abs(total / whole - 1.0) > _SUM_TOLERANCE:
            raise InputError(
                f"{reader.path}: the probabilities sum to {total:.6g}, not {whole:g}. Is a row "
                "missing, or there twice? For weights of any sum, name the column 'count'."
            )
        if abs(total / whole - 1.0) > 1e-6:
            notes.append(f"The probabilities sum to {total:.6g}, and were scaled to {whole:g}.")
    elif (values := reader.read("count")) is not None:
        if not values.any():
            raise InputError(f"{reader.path}: every count is 0.")
    elif site.cases:
        values = reader.need("probability")
    else:
        time = site.columns.get("time")
        used, note = check_clock(reader.table, time)
        reader.used += used
        notes.append(note)
        values = np.ones(len(reader.table))
    return np.asarray(values / values.sum())
