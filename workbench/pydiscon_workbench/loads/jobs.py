"""What `pydiscon loads` works out. Each job takes the checked flags and returns its JSON."""

import math
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pydiscon import InputError
from pydiscon_workbench.loads import measures as smilden
from pydiscon_workbench.loads.cases import Case, Lifetime, over_lifetime, read_cases
from pydiscon_workbench.loads.fatigue import (
    HOURS_PER_YEAR,
    Array,
    SnCurve,
    Tube,
    cycles,
    damage_around,
    power_mean,
    with_starts_and_stops,
)
from pydiscon_workbench.loads.reading import Record, read_channels
from pydiscon_workbench.loads.units import same

_T = TypeVar("_T")


class _Sums(NamedTuple):
    """One channel of one file."""

    del_1hz: float
    mean: float
    variance: float
    least: float
    most: float
    damage_per_s: float


def channels(given: Namespace) -> dict[str, Any]:
    curve = _curve(given) if given.sn_curve else None
    units: dict[str, str] = {}
    slopes: dict[str, float] = {}

    def reduce(record: Record) -> dict[str, _Sums]:
        if not slopes:
            names = given.channel or list(record.units)
            if not names:
                cause = "".join(f" {name} {why}." for name, why in [*record.left_out.items()][:1])
                raise InputError(f"{record.path}: it has no channel but time.{cause}")
            if not given.channel:
                name_left_out(record)
            slopes.update(zip(names, given.wohler * len(names), strict=False))
        sums = {}
        for name, wohler in slopes.items():
            unit, signal = record.units[record.name(name)], record.signal(name)
            if not same(units.setdefault(name, unit), unit):
                raise InputError(
                    f"{record.path}: {name} is in '{unit}', and in '{units[name]}' in the first "
                    "file. They cannot be pooled."
                )
            ranges, counts = cycles(signal, given.close_residue)
            rates, damage = counts / record.duration_s, 0.0
            if curve:
                stress = 1e-6 * given.scf * record.to_si(name, "stress") * ranges
                damage = curve.damage(stress, rates, given.thickness_m or 0.0)
            load = power_mean(ranges, rates, wohler)
            sums[name] = _Sums(
                load, signal.mean(), signal.var(), signal.min(), signal.max(), damage
            )
        return sums

    life = _lifetime(given, reduce)
    shares, found = np.array(life.shares), {}
    for name, wohler in slopes.items():
        loads, means, variances, least, most, rates = np.array([r[name] for r in life.results]).T
        mean = float(shares @ means)
        found[name] = {
            "del_1hz": power_mean(loads, shares, wohler),
            "wohler": wohler,
            "unit": units[name],
            "mean": mean,
            "std": math.sqrt(shares @ (variances + (means - mean) ** 2)),
            "min": float(least.min()),
            "max": float(most.max()),
            "duration_s": sum(life.durations_s),
            "del_1hz_by_file": loads.tolist(),
        }
        if curve:
            damage, extra = _damage(given, life, rates[:, None])
            found[name] |= {"damage": float(damage[0]), **extra}
    return found


def name_left_out(record: Record) -> None:
    for why in dict.fromkeys(record.left_out.values()):
        first, *rest = (repr(name) for name in record.left_out if record.left_out[name] == why)
        more = f" The same holds for {', '.join(rest)}." if rest else ""
        print(f"pydiscon: {record.path}: left out: {first} {why}.{more}", file=sys.stderr)


def section(given: Namespace) -> dict[str, Any]:
    tube, curve = Tube(given.diameter_m, given.thickness_m), _curve(given)

    def reduce(record: Record) -> Array:
        x, y = (record.in_si(name, "moment") for name in given.moments or smilden.MUDLINE)
        force = record.in_si(given.axial_force, "force") if given.axial_force else None
        damage = damage_around(x, y, tube, curve, given.points, axial_force=force, scf=given.scf)
        return damage / record.duration_s

    life = _lifetime(given, reduce)
    damage, extra = _damage(given, life, np.array(life.results))
    angles = [360.0 * point / given.points for point in range(given.points)]
    return {
        "damage_max": float(damage.max()),
        "worst_angle_deg": angles[damage.argmax()],
        **extra,
        "angles_deg": angles,
        "damage": damage.tolist(),
    }


def measures(given: Namespace) -> dict[str, Any]:
    tube, curve = Tube(given.diameter_m, given.thickness_m), _curve(given)
    moments = given.moments or smilden.MUDLINE
    life = _lifetime(
        given,
        lambda record: smilden.reduce_flight(record, tube, curve, moments, given.points, given.scf),
    )
    flights = [flight | {"damage": _raised(given, flight["damage"])} for flight in life.results]
    return smilden.combine(flights, life.shares, given.years, given.max_pitch_rate_deg_s)


def identify(given: Namespace) -> dict[str, Any]:
    from pydiscon_workbench.loads import modes  # It brings SciPy.

    record = _read(given, given.files[0])
    signals = {name: record.signal(name) for name in given.channel}
    band = (given.band_hz[0], given.band_hz[1]) if given.band_hz else None
    singles = {
        "decay": modes.from_decay,
        "half-power": modes.from_half_power,
        "autocorrelation": modes.from_autocorrelation,
    }
    found, subject = {}, ", ".join(signals)
    try:
        if given.identify == "efdd":
            mode, shape = modes.from_efdd(np.array(list(signals.values())), record.step_s, band)
            parts = zip(signals, shape.tolist(), strict=True)
            return {name: mode._asdict() | {"shape": part} for name, part in parts}
        for subject, signal in signals.items():
            found[subject] = singles[given.identify](signal, record.step_s, band)._asdict()
    except InputError as error:
        raise InputError(f"{record.path}: {subject}: {error}") from None
    return found


def _read(given: Namespace, path: Path) -> Record:
    return read_channels(path).between(given.start_s, given.end_s)


def _lifetime(given: Namespace, reduce: Callable[[Record], _T]) -> Lifetime[_T]:
    if given.cases:
        cases = read_cases(given.cases)
    else:
        cases = [Case(path, None, given.start_stop) for path in given.files]
    runs, increase = any(case.start_stop for case in cases), given.start_stop_increase is not None
    if runs and increase:
        raise InputError("--start-stop-increase would count the start-stop runs a second time.")
    if (runs or increase) != (given.hours_between_stops is not None):
        raise InputError(
            "--hours-between-stops goes with --start-stop, --start-stop-increase, or a start_stop "
            "column in the table of cases. Give both or neither."
        )
    if increase and given.start_stop_increase < -given.hours_between_stops:
        raise InputError("--start-stop-increase takes off more damage than there is.")
    with np.errstate(over="ignore", invalid="ignore"):  # The report refuses what overflows.
        return over_lifetime(
            cases, lambda path: _read(given, path), reduce, given.hours_between_stops
        )


def _raised(given: Namespace, damage: Array) -> Array:
    if given.start_stop_increase is None:
        return damage
    return with_starts_and_stops(damage, given.start_stop_increase, given.hours_between_stops)


def _damage(given: Namespace, life: Lifetime[Any], rates: Array) -> tuple[Array, dict[str, float]]:
    """Return the lifetime's damage at each point, and what starts and stops have added."""
    seconds = 3600.0 * HOURS_PER_YEAR * given.years
    damage = _raised(given, seconds * (np.array(life.shares) @ rates))
    extra = {"years": given.years}
    if given.hours_between_stops:
        steady = seconds * (np.array(life.steady_shares) @ rates)
        extra["damage_without_stops"] = float(steady[damage.argmax()])
    return damage, extra


def _curve(given: Namespace) -> SnCurve:
    curve = SnCurve.from_text(given.sn_curve)
    if given.thickness_exponent is None:
        return curve
    return replace(curve, thickness_exponent=given.thickness_exponent)
