"""Reads a site: load cases, a scatter table or grid, or a time series."""

import math
from typing import NamedTuple

import numpy as np

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.study._columns import COLUMNS, Columns, Found
from pydiscon_workbench.study._site_file import MOST_ROWS, TO_PEAK, SiteFile, Values
from pydiscon_workbench.study.cases import Array
from pydiscon_workbench.study.spec import Site

LEAST_COMPLETE = 0.5
_HOUR_S = 3600.0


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
    height_m: float | None
    """Of the wind, or None at the hub."""
    notes: list[str]


def read_site(site: Site, at_sea: bool, hub_height_m: float = 100.0) -> Observations:
    """Of winds at several heights, the nearest to `height_m` or else to the hub is read."""
    for role, name in site.columns.items():
        if role not in (*COLUMNS, "time") or not isinstance(name, str):
            known = did_you_mean(role, [*COLUMNS, "time"])
            raise InputError(f"[site] columns: {role} = {name!r} is not allowed. {known}")
    path, notes = site.cases or site.metocean, list[str]()
    assert path
    main = sea = SiteFile(path, site, site.height_m or hub_height_m, notes)
    values, height = _wind(main, site, at_sea)
    if at_sea and site.waves:
        sea = SiteFile(site.waves, site, hub_height_m, notes)
    waves = _waves(sea, "wind_direction" in values, site) if at_sea else {}
    if main.clock or sea is not main:
        values = _over_time(main, values, sea, waves)
    else:
        values |= waves | {"weight": main.weights(site.cases is not None)}
    if site.mean_wind_m_s:
        values = _with_weibull(values, site.mean_wind_m_s, site.weibull_shape)
    zeros = np.zeros_like(values["wind"])
    direction = values.get("wind_direction", zeros)
    angle = values.get("misalignment", values.get("wave_direction", direction) - direction)
    if at_sea and not values.keys() & {"misalignment", "wave_direction"}:
        notes.append("The site gives no misalignment, so the waves go with the wind.")
    if "wind_direction" not in values:
        notes.append("The site gives no wind direction, so the wind is always from the north.")
    for file in dict.fromkeys([main, sea]):
        file.note_columns()
    return Observations(
        values["wind"],
        values.get("hs", zeros),
        values.get("tp", zeros),
        90.0 - (90.0 - angle) % 180.0,
        direction,
        values.get("turbulence"),
        values["weight"] / values["weight"].sum(),
        height,
        notes,
    )


def _wind(file: SiteFile, site: Site, at_sea: bool) -> tuple[Values, float | None]:
    """Return the wind's columns and its height."""
    columns = file.columns
    speed, east, north = map(columns.find, ("wind", "wind_east", "wind_north"))
    if east and north and east.height_m != north.height_m:
        east = north = None
    if site.mean_wind_m_s:
        found = speed or (north and east)
        if not at_sea or (found and not np.isnan(file.read("wind_east", found)).all()):
            cause = "has a wind of its own" if at_sea else "is read for a turbine on land"
            raise InputError(f"{file.path}: it {cause}, so mean_wind_m_s in [site] cannot be used.")
        where = f"{site.height_m:g} m" if site.height_m else "the hub"
        file.notes.append(
            f"The wind is Weibull's, with a mean of {site.mean_wind_m_s:g} m/s at {where} and a "
            f"shape of {site.weibull_shape:g}. The higher the waves, the stronger the wind."
        )
        return {}, site.height_m
    if east and north and _takes_components(columns, speed, east):
        u, v = file.read("wind_east", east), file.read("wind_north", north)
        values = {"wind": np.hypot(u, v), "wind_direction": np.degrees(np.arctan2(-u, -v))}
        found = east._replace(name=f"{east.name} and {north.name}")
    else:
        alone = " For a file of waves alone, give the long-term mean_wind_m_s there."
        found = columns.need("wind", advice=alone if site.metocean and not site.waves else "")
        columns.near_m = found.height_m or columns.near_m
        values = {"wind": file.read("wind", found)} | file.optional("wind_direction")
    return values | file.optional("turbulence"), _height(file, found, site.height_m)


def _takes_components(columns: Columns, speed: Found | None, east: Found) -> bool:
    if speed is None or "wind_east" in columns.named:
        return True
    return not speed.is_ours and columns.distance(east) < columns.distance(speed)


def _height(file: SiteFile, wind: Found, given: float | None) -> float | None:
    stated, start = wind.height_m, f"The wind, {wind.name},"
    if not wind.is_ours and given and stated and given != stated:
        raise InputError(
            f"{file.path}: height_m is {given:g} in [site], and the nearest wind is {wind.name}. "
            "Leave out height_m, or name the column in columns.wind."
        )
    if not (given or stated) and (file.is_buoy or not wind.is_ours):
        where = " NDBC gives the anemometer's on the station's page." if file.is_buoy else ""
        raise InputError(
            f"{file.path}: it does not say at what height its wind, {wind.name}, is. Give "
            f"height_m in [site].{where}"
        )
    if given or stated:
        source = "height_m" if given else "its name"
        clash = (
            f", though its name says {stated:g} m" if given and stated and given != stated else ""
        )
        file.notes.append(
            f"{start} is at a height of {given or stated:g} m by {source}{clash}. The shear in "
            "[wind] takes it to the hub."
        )
    else:
        file.notes.append(
            f"{start} is taken to be at the hub's height. If it is not, give height_m in [site]."
        )
    return given or stated


def _waves(file: SiteFile, wind_has_direction: bool, site: Site) -> Values:
    columns, why = file.columns, ", and the turbine is at sea"
    apart = " If the waves are in a file of their own, give that as waves."
    advice = apart if file.clock and not site.waves else ""
    hs = file.read("hs", columns.need("hs", why, advice))
    roles = sorted(TO_PEAK, key=lambda role: role not in columns.named)
    role = next((role for role in roles if columns.find(role)), "tp")
    found = columns.need(role, why)
    tp = TO_PEAK[role] * file.read(role, found)
    columns.refuse(found, (tp < 1.0) & (hs > 0.0), "is too short for waves of any height")
    if role != "tp":
        file.notes.append(
            f"The site has no peak period, so Tp is {TO_PEAK[role]:g} times the mean period "
            f"{found.name}, as in JONSWAP. If that is the peak period, give "
            f'columns.tp = "{found.name}".'
        )
    angle = file.optional("misalignment")
    if not angle and (direction := columns.find("wave_direction")):
        if wind_has_direction:
            angle = file.optional("wave_direction")
        elif direction.is_ours and not (site.mean_wind_m_s or site.waves or file.is_buoy):
            columns.need("wind_direction", ", which the waves' direction is measured from")
    return {"hs": hs, "tp": tp} | angle


def _over_time(main: SiteFile, wind: Values, sea: SiteFile, waves: Values) -> Values:
    """Return the moments at which every value is known, with their weights."""
    times = main.times()
    if sea is main:
        values = wind | waves
    else:
        times, ours, theirs = np.intersect1d(times, sea.times(), return_indices=True)
        if times.size < LEAST_COMPLETE * min(len(main.table), len(sea.table)):
            raise InputError(
                f"{main.path} and {sea.path} have only {times.size} times in common. Give both for "
                "the same dates, in the same time zone."
            )
        main.notes.append(f"The two files have {times.size} times in common.")
        values = {k: x[ours] for k, x in wind.items()} | {k: x[theirs] for k, x in waves.items()}
    missing = {role: np.isnan(column) for role, column in values.items()}
    whole = ~np.any([*missing.values()], axis=0)
    # A buoy reports its waves less often than its wind, and changes its rates over the years.
    by_hour = main.is_buoy or (
        not whole.all() and 60.0 <= np.median(np.abs(np.diff(times))) < _HOUR_S
    )
    slots = times // _HOUR_S if by_hour else np.arange(times.size)
    known, which, counts = np.unique(slots[whole], return_inverse=True, return_counts=True)
    share, what = counts.size / np.unique(slots).size, "hours" if by_hour else "rows"
    if main.is_buoy:
        step = min(float(np.median(np.diff(known))), 3.0) if known.size > 1 else 1.0
        share = min(known.size / (float(np.ptp(slots)) / step + 1.0), 1.0)
    worst = max(missing, key=lambda role: missing[role].sum())
    lacks = f", and {worst} is missing most often" if not whole.all() else ""
    if share < LEAST_COMPLETE:
        raise InputError(
            f"{(sea if worst in waves else main).path}: only {100 * share:.0f} % of its {what} "
            f"have every value{lacks}. A time series needs {100 * LEAST_COMPLETE:g} %."
        )
    if share < 1.0 or by_hour:
        main.notes.append(
            f"Rows left out for a missing value: {np.count_nonzero(~whole)}. {100 * share:.3g} % "
            f"of the {what} have every value{lacks}. Each of those counts the same."
        )
    return {role: column[whole] for role, column in values.items()} | {"weight": 1 / counts[which]}


def _with_weibull(values: Values, mean: float, shape: float) -> Values:
    """Give each wave height the winds that are exceeded as often as it is, in slices of 0.5 m/s."""
    scale = mean / math.gamma(1.0 + 1.0 / shape)
    _, level = np.unique(values["hs"], return_inverse=True)
    totals = np.bincount(level, values["weight"])
    tops = np.cumsum(totals) / totals.sum()
    slices = 1.0 - np.exp(-((np.arange(0.0, 50.0, 0.5) / scale) ** shape))
    edges = np.unique(np.r_[slices[slices < 1.0 - 1e-6], tops[:-1], 1.0].clip(0.0, 1.0).round(12))
    middles = 0.5 * (edges[1:] + edges[:-1])
    owners = np.minimum(np.searchsorted(tops, middles), tops.size - 1)
    first, counts = np.searchsorted(owners, level), np.bincount(owners, minlength=tops.size)[level]
    if counts.sum() > 2 * MOST_ROWS:
        raise InputError("[site] the waves have too many rows for a wind. Make a scatter table.")
    rows = np.repeat(np.arange(level.size), counts)
    parts = first[rows] + np.arange(rows.size) - np.repeat(np.cumsum(counts) - counts, counts)
    found = {role: column[rows] for role, column in values.items()}
    found["weight"] = found["weight"] / totals[level[rows]] * np.diff(edges)[parts]
    return found | {"wind": (scale * (-np.log1p(-middles)) ** (1.0 / shape))[parts]}
