"""From a site's rows to load cases, after Smilden and others' section 3.1."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pydiscon import InputError
from pydiscon_workbench.study.cases import POINTS, Array, Case, Weather
from pydiscon_workbench.study.site import Observations
from pydiscon_workbench.study.spec import Site, Wind

MOST_CASES = 5000
LEAST_WIND_M_S = 1.0  # TurbSim makes no field without a mean wind.
_REFERENCE_INTENSITY = {"A": 0.16, "B": 0.14, "C": 0.12}
_WOHLER, _DAMPING, _PEAK = 4.0, 0.05, 3.3

Rows = NDArray[np.intp]


def load_cases(seen: Observations, site: Site, wind: Wind, hub_height_m: float) -> list[Case]:
    """Return the cases by rising wind. Every row's probability is in one of them."""
    at_hub = (hub_height_m / site.height_m) ** wind.shear if site.height_m else 1.0
    seen = seen._replace(wind=seen.wind * at_hub)
    bins = np.searchsorted(site.wind_edges_m_s, seen.wind, side="left")
    step = 90.0 / (site.sectors - 1) if site.sectors > 1 else math.inf
    sectors = np.floor(np.abs(seen.misalignment) / step + 0.5).astype(np.intp)
    rows = np.flatnonzero(seen.probability > 0.0)
    unit = wave_damage(seen.tp, site.resonance_hz)
    if site.cases:
        groups = _alike(seen, rows, str(site.cases))
    else:
        groups = [
            state
            for each in np.unique(bins[rows])
            for cell in _cells(rows[bins[rows] == each], sectors, seen, site)
            for state in _sea_states(cell, unit, seen, site)
        ]
    cases = []
    for group in groups:
        weather = _weather(group, unit, seen, site, wind)
        rose = np.zeros((2, POINTS))
        compass = np.round(seen.direction[group] * POINTS / 360.0).astype(int) % POINTS
        to_the_right = (seen.misalignment[group] > 0.0).astype(int)
        np.add.at(rose, (to_the_right, compass), seen.probability[group])
        sector = math.floor(weather.misalignment_deg / step + 0.5)
        centre = round(sector * step, 1) if sector else 0.0
        cases.append(Case(weather, rose, int(bins[group[0]]), centre))
    return sorted(cases, key=lambda case: (case.bin, case.weather))


def wave_damage(tp: Array, resonance_hz: float) -> Array:
    """Return the rate of damage in waves of 1 m, but for a constant.

    The inertia load on a pile in deep water follows the surface. So the moment's spectrum is
    JONSWAP's through one mode, and narrow-band damage is sigma^m times the rate of crossings.
    """
    periods = np.geomspace(1.0, 35.0, 300)
    f = np.geomspace(0.015, 3.0, 800)
    x = periods[:, None] * f
    width = np.where(x < 1.0, 0.07, 0.09)
    sea = x**-5 * np.exp(-1.25 / x**4) * _PEAK ** np.exp(-0.5 * ((x - 1.0) / width) ** 2) * f
    sea /= sea.sum(axis=1, keepdims=True)
    r = f / resonance_hz
    response = sea / ((1.0 - r * r) ** 2 + (2.0 * _DAMPING * r) ** 2)
    variance = response.sum(axis=1)
    rate = variance ** (_WOHLER / 2.0) * np.sqrt(response @ f**2 / variance)
    return np.asarray(np.exp(np.interp(tp, periods, np.log(rate))))


def _alike(seen: Observations, rows: Rows, name: str) -> list[Rows]:
    """Rows that differ only in direction, or as mirror images, share their flights."""
    intensity = seen.wind if seen.intensity is None else seen.intensity
    columns = np.c_[seen.wind, intensity, seen.hs, seen.tp, np.abs(seen.misalignment).round(6)]
    distinct, which = np.unique(columns[rows], axis=0, return_inverse=True)
    if len(distinct) > MOST_CASES:
        raise InputError(
            f"{name}: it has {len(distinct)} different cases, and the limit is {MOST_CASES}. "
            "Give it as metocean, to have it lumped."
        )
    return [rows[which.ravel() == n] for n in range(len(distinct))]


def _cells(rows: Rows, sectors: Rows, seen: Observations, site: Site) -> Iterator[Rows]:
    """Split one wind bin by misalignment. A rare sector joins the nearest that is not rare."""
    shares = np.bincount(sectors[rows], seen.probability[rows])
    common = np.flatnonzero((shares >= site.least_probability) & (shares > 0.0))
    common = common if common.size else np.array([shares.argmax()])
    nearest = np.abs(sectors[rows, None] - common).argmin(axis=1)
    return (rows[nearest == n] for n in range(common.size))


def _sea_states(rows: Rows, unit: Array, seen: Observations, site: Site) -> list[Rows]:
    """Split rows by wave height into classes that do about equal damage, none of them rare."""
    heights, which = np.unique(seen.hs[rows], return_inverse=True)
    harm = np.bincount(which, seen.probability[rows] * unit[rows]) * heights**_WOHLER
    if not harm.any():
        return [rows]
    middle = ((np.cumsum(harm) - 0.5 * harm) / harm.sum())[which]
    for count in range(site.sea_states, 1, -1):
        classes = np.minimum((count * middle).astype(int), count - 1)
        states = [rows[classes == n] for n in np.unique(classes)]
        if min(seen.probability[state].sum() for state in states) >= site.least_probability:
            return states
    return [rows]


def _weather(rows: Rows, unit: Array, seen: Observations, site: Site, wind: Wind) -> Weather:
    """Return the one weather that stands for these rows.

    The wind is their mean. The period, and the split of the waves between the two directions, are
    centres of mass of the damage. The height then gives the damage of all the rows.
    """
    share = seen.probability[rows] / seen.probability[rows].sum()
    speed = round(max(float(share @ seen.wind[rows]), LEAST_WIND_M_S), 2)
    if seen.intensity is None:
        intensity = _REFERENCE_INTENSITY[wind.turbulence] * (0.75 + 5.6 / speed)
    else:
        intensity = float(share @ seen.intensity[rows] ** _WOHLER) ** (1.0 / _WOHLER)
    harm = share * unit[rows] * seen.hs[rows] ** _WOHLER
    if not harm.any():
        return Weather(speed, round(intensity, 4), 0.0, 0.0, 0.0)
    tp = float(np.average(seen.tp[rows], weights=harm))
    across = np.average(np.sin(np.radians(seen.misalignment[rows])) ** 2, weights=harm)
    angle = math.degrees(math.asin(min(math.sqrt(across), 1.0)))
    if np.ptp(seen.tp[rows]):
        hs = (harm.sum() / wave_damage(np.array(tp), site.resonance_hz)) ** (1.0 / _WOHLER)
    else:
        hs = (harm.sum() / unit[rows[0]]) ** (1.0 / _WOHLER)
    return Weather(speed, round(intensity, 4), round(float(hs), 2), round(tp, 2), round(angle, 1))
