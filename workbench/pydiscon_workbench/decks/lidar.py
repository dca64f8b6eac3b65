"""InflowWind's lidar: where it really measures, and what it needs of the wind's file."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydiscon.core.channels import LIDAR_WIND
from pydiscon.core.text import fortran_number
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.switches import Finding, must_set
from pydiscon_workbench.decks.turbsim_file import NOT_PERIODIC, read_head

FOCUS = ("FocalDistanceX", "FocalDistanceY", "FocalDistanceZ")
POINT, CONTINUOUS, PULSED = 1, 2, 3
INTERVAL_S = 0.25
"""Of a lidar that `attach` sets up."""
_UNIFORM, _TURBSIM = 2, 3


class Sensor(NamedTuple):
    points: NDArray[np.float64]
    """m from the hub: a row of x, y and z for each beam or range gate."""
    interval: float
    """s, between readings."""


def hub_x(deck: Deck) -> float:
    """m from the tower's axis, negative upwind."""
    ed = deck.structure
    return ed.number("OverHang") * float(np.cos(np.radians(ed.number("ShftTilt"))))


def read_sensor(deck: Deck) -> Sensor | None:
    """Return the deck's lidar, if it has one."""
    if deck.main.integer("CompInflow") != 1:
        return None
    inflow = deck.main.open("InflowFile")
    if not (kind := inflow.integer("SensorType")):
        return None
    if kind not in (POINT, CONTINUOUS, PULSED):
        raise inflow.error("SensorType", f"is {kind}; it must be from 0 to 3")
    beams = _count(inflow, "NumBeam", 0) if kind == POINT else 1
    points = np.column_stack([_numbers(inflow, key, beams) for key in FOCUS])
    if kind == CONTINUOUS:  # It aims at these numbers as a place, and not as a way from the hub.
        points -= [hub_x(deck), 0.0, deck.hub_height]
    else:
        if kind == PULSED:  # Each gate is nearer than the last, and offset sideways once more.
            gates = np.arange(_count(inflow, "NumPulseGate", 1))
            x, y, z = points[0]
            along = x + gates * inflow.number("PulseSpacing")
            points = np.column_stack([along, (gates + 1) * y, (gates + 1) * z])
        points += _numbers(inflow, "RotorApexOffsetPos", 3)
    return Sensor(points, max(inflow.number("MeasurementInterval"), 0.0))


def _count(inflow: InputFile, key: str, least: int) -> int:
    if not least <= (count := inflow.integer(key)) <= len(LIDAR_WIND.parts):
        raise inflow.error(key, f"is {count}; OpenFAST takes 1 to {len(LIDAR_WIND.parts)}")
    return max(count, 1)


def _numbers(inflow: InputFile, key: str, count: int) -> list[float]:
    found = [fortran_number(cell) for cell in inflow.line(key).row[:count]]
    numbers = [number for number in found if number is not None]
    if len(numbers) < count:
        raise inflow.error(key, f"must begin with {count} numbers")
    return numbers


def set_up(deck: Deck, points: NDArray[np.float64]) -> Iterator[Finding]:
    """Give a deck that has no lidar point beams there."""
    inflow, problem = deck.main.open("InflowFile"), "[lidar] was designed for other points."
    yield must_set("NumBeam", str(len(points)), problem, file=inflow)
    for key, values in zip(FOCUS, points.T, strict=True):
        yield must_set(key, ", ".join(f"{value:g}" for value in values), problem, file=inflow)
    if any(_numbers(inflow, "RotorApexOffsetPos", 3)):
        yield must_set("RotorApexOffsetPos", "0, 0, 0", problem, file=inflow)
    if inflow.number("MeasurementInterval") > INTERVAL_S:
        problem = "[lidar] was designed for more frequent readings."
        yield must_set("MeasurementInterval", f"{INTERVAL_S:g}", problem, file=inflow)


def check_preview(deck: Deck, points: NDArray[np.float64]) -> Iterator[Finding]:
    """Say why these points would not show the wind that is coming."""
    inflow = deck.main.open("InflowFile")
    kind, ahead = inflow.integer("SensorType"), -float(points[:, 0].min())
    if ahead <= 0.0:
        problem = "No point of the lidar is ahead of the rotor."
        yield Finding(True, FOCUS[0], problem, f"Upwind is negative. Correct it in {inflow.path}.")
    if kind == CONTINUOUS and -points[0, 2] > deck.structure.number("TipRad"):
        problem = "OpenFAST aims a continuous-wave lidar at this height above the ground."
        yield Finding(False, FOCUS[2], problem, f"Set it to about {deck.hub_height:.0f}.")
    if kind > POINT and inflow.integer("NumBeam") > 1:
        yield Finding(True, "NumBeam", "OpenFAST aborts: only type 1 has beams.", "Set it to 1.")
    if kind > POINT and inflow.number("URefLid") <= 0.0:
        problem = "OpenFAST never ends its sum along the beam."
        yield Finding(True, "URefLid", problem, "Set it to the mean wind.")
    step, interval = deck.main.positive("DT"), inflow.number("MeasurementInterval")
    if interval > 0.0 and (1024.0 * interval).is_integer():
        times = step * np.arange(min(60.0 / step, 1e6))
        if (gap := times[-1] / np.count_nonzero(times % interval == 0.0)) > max(
            2.5 * interval, 0.6
        ):
            problem = f"A step falls on a multiple of it, and so measures, only every {gap:.1f} s."
            yield Finding(False, "MeasurementInterval", problem, "Use a DT that divides it.")
    if abs(inflow.number("PropagationDir")) > 10.0:
        problem = "The lidar does not turn with the wind or with the nacelle."
        yield Finding(False, "PropagationDir", problem, "Move its points upwind of the rotor.")
    if inflow.integer("WindType") == _UNIFORM:
        problem = "A uniform wind changes everywhere at once, so [lidar] would answer gusts late."
        yield Finding(
            False, "WindType", problem, "Give gusts as a full field, such as a .bts file."
        )
    if inflow.integer("WindType") == _TURBSIM:
        yield from _box(deck, inflow, points)


def _box(deck: Deck, inflow: InputFile, points: NDArray[np.float64]) -> Iterator[Finding]:
    try:
        head = read_head(inflow.named_path("FileName_BTS"))
    except OSError:  # It may not have been made yet.
        return
    if not head.steps:
        return
    half, wind, heights = head.half_width, head.wind, points[:, 2] + deck.hub_height
    bottom, top = head.bottom, head.bottom + head.dz * (head.rows - 1)
    if np.abs(points[:, 1]).max() > half or heights.min() < bottom or heights.max() > top:
        problem = "A point of the lidar is outside the wind's grid, where turbulence fades out."
        yield Finding(False, "FileName_BTS", problem, "Widen the grid, or move the point.")
    if head.kind == NOT_PERIODIC and wind > 0.0:
        needed = deck.main.number("TMax") + (half - hub_x(deck) - points[:, 0].min()) / wind
        if needed > head.duration:
            problem = (
                f"It holds {head.duration:.0f} s of wind and the lidar needs {needed:.0f} s, so "
                "OpenFAST would abort near the end."
            )
            remedy = 'Give TurbSim a longer UsableTime, or "ALL" for a field that repeats.'
            yield Finding(True, "FileName_BTS", problem, remedy)
