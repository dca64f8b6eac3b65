"""Demands and set points from a table over time or wind."""

import math
from pathlib import Path
from typing import Literal

from pydiscon.blocks import Lookup
from pydiscon.blocks.filters import relax
from pydiscon.core.channels import WIND_ESTIMATE, YAW_OFFSET, Measurements
from pydiscon.core.context import Context
from pydiscon.core.declarations import BLADES, HostOutput, Value
from pydiscon.core.law import Term
from pydiscon.core.overriding import Overriding
from pydiscon.core.parameters import param
from pydiscon.core.sheets import read_sheet
from pydiscon.core.turbine import Turbine
from pydiscon.errors import ControlError, InputError
from pydiscon.laws._columns import Columns, names_in, read_columns

_WHY = "playback"


class Playback(Overriding):
    """Playback: takes demands and set points from a table over time or wind speed.

        demand = table(x)    or    demand = sum of the other laws' terms + table(x)

    x is the host's time or the filtered wind speed estimate, and the table is interpolated
    linearly. The other laws keep the demands that the table lacks, and keep all demands until the
    table's first time. The table may go below the minimum pitch of `[min_pitch]`, but not beyond
    the turbine's limits. The law is inactive in starts and stops. When the table ends, the speed
    loops are reset from the last demand, and any remaining difference fades out.
    """

    file: Path | None = param(
        "Text file of the playback table, with one row on each line, such as a CSV file.",
        default=None,
    )
    rows: tuple[tuple[float, ...], ...] = param(
        "Playback table written in place of a file, as [[time, value, ...], ...].", default=()
    )
    columns: tuple[str, ...] = param(
        'Names of the table\'s columns, as in ["time_s", "pitch_deg"]; "" skips a column. With [], '
        "the names come from the file's heading.",
        default=(),
    )
    action: Literal["replace", "add"] = param(
        "Whether a demand from the table replaces that of the other laws, or is added to it.",
        default="replace",
    )
    after: Literal["feedback", "hold", "repeat"] = param(
        "Behaviour after the table's last time: return to feedback control, hold the last row, or "
        "repeat the table.",
        default="feedback",
    )
    fade_s: float = param(
        "Time over which the difference from feedback control fades out when the table ends.",
        default=5.0,
        above=0,
    )
    wind_lag_s: float = param(
        "Time constant of the filter on the wind speed estimate, for a table over wind speed.",
        default=5.0,
        low=0,
    )
    channels = {"weight": "-"}
    __state__ = ("fade", "gaps", "place", "playing", "sent", "was_playing", "weight", "wind")

    def check(self) -> None:
        if self.file and self.rows:
            raise InputError("give the table as `file` or as `rows`, not both.")
        skipped = [n for n, name in enumerate(self.columns) if not name.strip()]
        headings, rows = read_sheet(self.file, skipped) if self.file else ((), self.rows)
        names = self.columns or names_in(headings)
        self.table = [names, rows]
        """As it was read, for a checkpoint to know it by."""
        try:
            if rows and not names:
                raise InputError('name the columns, as in columns = ["time_s", "pitch_deg"].')
            if names and not rows:
                raise InputError("columns are named, but there is neither `file` nor `rows`.")
            found = read_columns(names, rows) if rows else Columns(True, math.inf, 0.0, {}, {})
            if found.is_timed and found.first == found.last and self.after != "hold":
                raise InputError('the table lasts no time. Add a row, or set after = "hold".')
        except InputError as error:
            raise InputError(f"{self.file}: {error}" if self.file else str(error)) from None
        self._declare(found)

    def _declare(self, found: Columns) -> None:
        """What it reads and writes depends on its table."""
        self._is_timed, self._first, self._last, self._named, optional = found
        self._blades = tuple(self._named.get(f"pitch{blade}") for blade in BLADES)
        self._optional = tuple(
            (channel, tuple(map(parts.get, range(len(channel.parts) or 1))))
            for channel, parts in optional.items()
        )
        self._pitches = "pitch" in self._named or any(self._blades)
        self._regulates = self._pitches or "torque" in self._named
        terms = [key for key in ("pitch", "torque", "yaw_rate") if key in self._named]
        vars(self).update(
            reads=() if found.is_timed else (WIND_ESTIMATE,),
            writes=(*optional, *[YAW_OFFSET] * ("yaw_offset" in self._named)),
            logged_terms=(*terms, *["blade_pitch"] * any(self._blades)),
        )

    def prepare(self, turbine: Turbine) -> None:
        self._pitch_rate = math.radians(turbine.max_pitch_rate_deg_s)

    def reset(self, m: Measurements, c: Context) -> None:
        if any(self._blades[len(m.pitch) :]):
            raise ControlError(f"[playback] has a column for a blade beyond the {len(m.pitch)}.")
        self.wind = self.place = c.wind_speed
        self.playing = self.was_playing = False
        self.weight, self.fade = 0.0, self.fade_s
        self.sent = [0.0] * len(self._values(Term(), c))
        self.gaps = [0.0] * len(self.sent)
        if "yaw_offset" in self._named:
            c.yaw_offset, heard = 0.0, c.speaker.stack_reads
            if heard is not None and YAW_OFFSET.name not in heard:
                raise ControlError("[playback] gives a yaw offset, which needs [yaw] to follow it.")
        if not self._named and not self._optional:
            c.notes.append("[playback] has no table, and plays nothing")

    def step(self, m: Measurements, c: Context) -> Term | None:
        # A library shows a stop of its own by the contactor or the brake, if at all.
        playing = self._is_due(m) and c.generator_on and not c.brake
        self.was_playing, self.playing = self.playing, playing
        if playing != self.was_playing:
            c.notes.append("playback begins" if playing else "playback ends")
            if "yaw_offset" in self._named:
                c.yaw_offset = 0.0
        if not playing:
            self.weight = max(self.weight - m.dt / self.fade, 0.0)
            return None
        self.weight, self.place = 1.0, m.time
        if not self._is_timed:
            self.place = self.wind = relax(self.wind, c.wind_speed, m.dt, self.wind_lag_s)
        elif self.after == "repeat" and m.time > self._last:
            self.place = self._first + (m.time - self._first) % (self._last - self._first)
        self._request(c)
        return self._played(len(m.pitch))

    def gives_back(self, m: Measurements) -> bool:
        return self._regulates and self.action == "replace" and self.playing and not self._is_due(m)

    def override(self, total: Term, m: Measurements, c: Context) -> Term | None:
        if not (self.playing or self.was_playing or self.weight):
            return None
        asked, blades = self._values(total, c), len(m.pitch)
        yaw_rate = total.yaw_rate
        if self.playing:
            tables = self._tables(blades)
            values = [self._with(table, value) for table, value in zip(tables, asked, strict=True)]
            if "pitch" in self._named:  # What other laws add to single blades stays.
                mean = sum(asked[:blades]) / blades
                shift = self._with(self._named["pitch"], mean) - mean
                values = [x + shift if n < blades else x for n, x in enumerate(values)]
            yaw_rate = self._with(self._named.get("yaw_rate"), yaw_rate)
            for n, value in enumerate(values):
                self.sent[n] = value
            return self._term(values, yaw_rate, total, c)
        if self.was_playing:
            self._let_go(asked, c)
        values = [x + self.weight * gap for x, gap in zip(asked, self.gaps, strict=True)]
        return self._term(values, yaw_rate, total, c)

    def _is_due(self, m: Measurements) -> bool:
        has_ended = self.after == "feedback" and m.time - 0.5 * m.dt > self._last
        return not self._is_timed or (m.time + 0.5 * m.dt >= self._first and not has_ended)

    def _request(self, c: Context) -> None:
        named, x, turbine = self._named, self.place, c.turbine
        for key, unit in (("power", 1.0), ("power_fraction", turbine.rated_power)):
            if key in named:
                c.limit_power(max(unit * named[key].at(x), 0.0), _WHY)
        for key, unit in (("speed", 1.0), ("speed_fraction", turbine.rated_rotor_speed)):
            if key in named:
                c.limit_speed(unit * named[key].at(x), _WHY)
        if "yaw_offset" in named:
            c.yaw_offset = named["yaw_offset"].at(x)

    def _at(self, table: Lookup | None) -> float:
        return 0.0 if table is None else table.at(self.place)

    def _with(self, table: Lookup | None, asked: float) -> float:
        return self._at(table) + (asked if table is None or self.action == "add" else 0.0)

    def _played(self, blades: int) -> Term:
        """Return the table's values, for the log."""
        pitch, torque, rate = (
            self._at(self._named.get(k)) for k in ("pitch", "torque", "yaw_rate")
        )
        values = [self._at(table) for table in self._tables(blades)]
        return Term(pitch, torque, values[:blades], rate, self._extra(values, blades))

    # Demands that fade are handled as one list: each blade, the torque, and the optional ones.

    def _tables(self, blades: int) -> list[Lookup | None]:
        parts = [t for each, tables in self._optional for t in tables[: each.size(blades) or 1]]
        return [*self._blades[:blades], self._named.get("torque"), *parts]

    def _values(self, total: Term, c: Context) -> list[float]:
        blades, collective = len(c.blade_demands), max(total.pitch, c.min_pitch)
        values = [collective + offset for offset in total.blade_pitch or (0.0,) * blades]
        values.append(total.torque)
        for channel, _ in self._optional:
            size = channel.size(blades)
            given = (total.extra or {}).get(
                channel, (channel.safe,) * size if size else channel.safe
            )
            values += given if size else [given]  # type: ignore[arg-type,list-item]
        return values

    def _extra(self, values: list[float], blades: int) -> dict[HostOutput, Value]:
        extra: dict[HostOutput, Value] = {}
        at = blades + 1
        for channel, _ in self._optional:
            size = channel.size(blades)
            extra[channel] = tuple(values[at : at + size]) if size else values[at]
            at += size or 1
        return extra

    def _term(self, values: list[float], yaw_rate: float, total: Term, c: Context) -> Term:
        """The floor holds the collective alone, so what goes below it is given to the blades."""
        blades = len(c.blade_demands)
        collective = max(sum(values[:blades]) / blades, c.min_pitch)
        offsets = [angle - collective for angle in values[:blades]]
        extra = {**(total.extra or {}), **self._extra(values, blades)}
        return Term(collective, values[blades], offsets, yaw_rate, extra or None)

    def _let_go(self, asked: list[float], c: Context) -> None:
        """A library's loop may have wound up far, so the fade takes at most half the pitch rate."""
        sent = [*c.blade_demands, c.torque_demand, *self.sent[len(c.blade_demands) + 1 :]]
        for n, value in enumerate(asked):
            is_held = self._regulates or n > len(c.blade_demands)
            self.gaps[n] = sent[n] - value if is_held else 0.0
        widest = max(map(abs, self.gaps[: len(c.blade_demands)]))
        self.weight, self.fade = 1.0, max(self.fade_s, 2.0 * widest / self._pitch_rate)
