"""One file of a site: whether it is a time series, its columns, and its rows' weights."""

from pathlib import Path

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads.units import same
from pydiscon_workbench.study._clock import clock_columns, read_clock, runs_on
from pydiscon_workbench.study._columns import Columns, Found
from pydiscon_workbench.study._published import read_published
from pydiscon_workbench.study.cases import Array
from pydiscon_workbench.study.spec import Site

MOST_ROWS = 1_000_000
_SUM_TOLERANCE = 0.005
# The peak period over each mean period, for JONSWAP's spectrum with a peak factor of 3.3.
TO_PEAK = {"tp": 1.0, "tz": 1.286, "tm01": 1.199, "te": 1.107}
_WAVE_ROLES = ("hs", *TO_PEAK, "wave_direction", "misalignment")

Values = dict[str, Array]


class SiteFile:
    """In a time series, a value that is missing reads as NaN."""

    def __init__(self, path: Path, site: Site, near_m: float, notes: list[str]) -> None:
        self.path, self.notes = path, notes
        self.table, said, self.is_buoy = read_published(path)
        if len(self.table) > MOST_ROWS:
            raise InputError(f"{path}: it has more than {MOST_ROWS} rows. Make a scatter table.")
        notes += said
        named = dict(site.columns)
        if site.waves:  # Each file has its own roles, and its own name for the time.
            named = {k: v for k, v in named.items() if (k in _WAVE_ROLES) == (path == site.waves)}
            named |= {k: v for k, v in site.columns.items() if k == "time" and self.table.find(v)}
        self.columns = Columns(self.table, named, near_m)
        self.used: list[str] = []
        self.clock = [] if site.cases else self._clock()

    def _clock(self) -> list[str]:
        """A table with times is a time series, unless it has weights that can only be weights."""
        named = self.columns.named
        if "probability" in named or "count" in named:
            return []
        if "time" in named:
            return [named["time"]]
        clock = clock_columns(self.table)
        if clock and (found := self.columns.find("probability")):
            try:
                self._shares(found)
                return []
            except InputError:  # P may be the pressure, and Frequency the waves'.
                pass
        weights = self.columns.find("probability") or self.columns.find("count")
        if clock and weights and weights.name not in clock:
            try:
                read_clock(self.table, clock)
            except InputError:
                return []
        return clock

    def read(self, role: str, found: Found) -> Array:
        self.used.append(found.name)
        return self.columns.read(role, found, gaps=bool(self.clock))

    def optional(self, role: str) -> Values:
        found = self.columns.find(role)
        if found is None:
            return {}
        values = self.read(role, found)
        if role == "turbulence" and not np.isnan(values).all():
            values = values / (
                100.0 if not same(found.unit, "") or np.nanmax(values) > 1.0 else 1.0
            )
            fault = "is below 1 %. Are fractions and per cent mixed?"
            self.columns.refuse(found, values < 0.01, fault)
        if np.isnan(values).all():
            self.notes.append(f"The column {found.name} has no values.")
            return {}
        return {role: values}

    def _shares(self, found: Found) -> tuple[Array, float]:
        values = self.columns.read("probability", found)
        total = float(values.sum())
        whole = 100.0 if not same(found.unit, "") or total > 10.0 else 1.0
        if abs(total / whole - 1.0) > _SUM_TOLERANCE:
            raise InputError(
                f"{self.path}: the probabilities sum to {total:.6g}, not {whole:g}. Is a row "
                "missing, or there twice? For weights of any sum, name the column 'count'."
            )
        return values, whole

    def weights(self, of_cases: bool) -> Array:
        if found := self.columns.find("probability"):
            values, whole = self._shares(found)
            if abs((total := values.sum()) / whole - 1.0) > 1e-6:
                self.notes.append(
                    f"The probabilities sum to {total:.6g}, and were scaled to {whole:g}."
                )
            self.used.append(found.name)
            return values
        found = self.columns.find("count")
        if found is None and of_cases:
            self.columns.need("probability")
        if found is None:
            raise InputError(
                f"{self.path}: no column is named 'time', as in a time series, nor 'probability' "
                "or 'count', as in a scatter table. Give its name in [site], as in "
                'columns.time = "NAME".'
            )
        if not (of_cases or self.columns.named.get("count")) and runs_on(self.table, found.name, 8):
            raise InputError(
                f"{self.path}: {found.name} counts up from row to row, as a time does. Choose in "
                f'[site]: columns.time = "{found.name}" or columns.count = "{found.name}".'
            )
        values = self.read("count", found)
        if not values.any():
            raise InputError(f"{self.path}: every count is 0.")
        self.notes.append(f"Each row is weighed by its {found.name}.")
        return values

    def times(self) -> Array:
        if not self.clock:
            raise InputError(f"{self.path}: with waves in [site], both files must be time series.")
        clock = read_clock(self.table, self.clock, even=not self.is_buoy)
        self.used += self.clock
        gaps = f" Gaps are {100 * clock.gaps:.2g} % of its span." if clock.gaps else ""
        self.notes.append(f"{self.path.name} is a time series of {len(self.table)} rows.{gaps}")
        return clock.times

    def note_columns(self) -> None:
        self.notes.append(f"Columns that were used: {', '.join(dict.fromkeys(self.used))}.")
        if unused := [name for name in self.table.names if name not in self.used]:
            more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
            self.notes.append(f"Columns that were not used: {', '.join(unused[:8])}{more}.")
