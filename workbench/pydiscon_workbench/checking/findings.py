"""The check over all winds, and what it says in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pydiscon import InputError
from pydiscon.core.turbine import RPM
from pydiscon_workbench.checking.linearising import Linearising
from pydiscon_workbench.checking.model import LinearModel
from pydiscon_workbench.checking.openfast_model import OpenFastModel
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.checking.trim import NoProductionError
from pydiscon_workbench.linear.systems import System
from pydiscon_workbench.report.text import aligned
from pydiscon_workbench.tuning.baseline import LEAST_MODULUS
from pydiscon_workbench.tuning.operating import Point

HEADER = (
    "loop", "wind_m_s", "rotor_speed_rpm", "pitch_deg", "power_kw", "derated", "stable",
    "gain_margin_db", "phase_margin_deg", "modulus_margin",
)  # fmt: skip


@dataclass
class Check:
    """The result of `check`: a linear model of the closed loop at each operating point."""

    models: list[LinearModel]
    """One model for each operating point that was checked."""
    notes: list[str]
    """Sentences that say what the models leave out."""
    bodies: list[tuple[Point, System]]
    """OpenFAST's linearisations, if they are the turbine."""

    @property
    def stable(self) -> bool:
        """Whether the closed loop is stable at every operating point."""
        return all(model.stable for model in self.models)

    @property
    def loops(self) -> list[str]:
        return list(dict.fromkeys(name for model in self.models[::-1] for name in model.margins))

    @property
    def least_modulus(self) -> float:
        """The smallest modulus margin over all loops and winds, or 0 if any point is unstable."""
        moduli = (loop.modulus for model in self.models for loop in model.margins.values())
        return min(moduli, default=1.0) * self.stable


def checked(
    subject: Subject,
    asked: Iterable[tuple[float, float | None]],
    openfast: OpenFastModel | None = None,
) -> Check:
    """`asked` has winds, each with a limit on power in kW or with None."""
    linearising, models = Linearising(subject, openfast), []
    lacking: dict[str, list[str]] = {}
    for wind, power_kw in asked:
        try:
            models.append(linearising.at(linearising.trimmed(wind, power_kw)))
        except NoProductionError as cause:
            lacking.setdefault(str(cause), []).append(f"{wind:g}")
    gaps = [f"At {', '.join(winds)} m/s, {cause}." for cause, winds in lacking.items()]
    if not models:
        raise InputError(f"{subject.file}: there is no operating point to check. {' '.join(gaps)}")
    notes = [*subject.notes, *(openfast.notes if openfast else ()), *gaps, *linearising.notes]
    return Check(models, notes, openfast.made if openfast else [])


def rows(check: Check) -> list[tuple[object, ...]]:
    """Return those of `HEADER`. An unstable point has no margins."""
    found: list[tuple[object, ...]] = []
    for name in check.loops:
        for model in (each for each in check.models if name in each.margins):
            at, loop = model.point, model.margins[name]
            sizes = (loop.gain_db, loop.phase_deg, loop.modulus) if model.stable else ("",) * 3
            where = at.wind, at.rotor_speed / RPM, math.degrees(at.pitch), at.power / 1e3
            found.append((name, *where, at.is_derated, model.stable, *sizes))
    return found


TITLES = (
    "loop", "wind m/s", "rotor rpm", "pitch deg", "power kW", "gain margin dB", "phase margin deg",
    "modulus margin", "",
)  # fmt: skip


def cells(check: Check) -> list[list[str]]:
    """Return those of `TITLES`."""
    found = []
    for name, wind, speed, pitch, power, is_derated, is_stable, *margins in rows(check):
        sizes = [f"{x:.{n}f}" if is_stable else "" for x, n in zip(margins, (1, 0, 2), strict=True)]
        remarks = ["derated"] * bool(is_derated) + ["UNSTABLE"] * (not is_stable)
        where = f"{wind:.1f}", f"{speed:.2f}", f"{pitch:z.1f}", f"{power:.0f}"
        found.append([str(name), *where, *sizes, ", ".join(remarks)])
    return found


def table(check: Check) -> list[str]:
    whole = [TITLES, *cells(check)]
    lines, last = [], None
    for (name, *_), line in zip(whole, aligned(whole, left=[0, len(TITLES) - 1]), strict=True):
        lines += [""] * (last not in (None, "loop", name)) + [line]
        last = name
    return lines


def verdict(check: Check) -> str:
    if not check.stable:
        return _instability([model for model in check.models if not model.stable])
    loops = [
        (loop.modulus, name, each) for each in check.models for name, loop in each.margins.items()
    ]
    if not loops:
        return "The controller closes no loop, and the turbine is stable without one."
    modulus, name, model = min(loops, key=lambda each: each[0])
    least = f"The minimum modulus margin is {modulus:.2f}, of {name} at {_where([model])}"
    weak = f", which is below {LEAST_MODULUS}" if modulus < LEAST_MODULUS else ""
    return f"Every loop is stable. {least}{weak}."


def _instability(models: list[LinearModel]) -> str:
    worst = max(models, key=lambda model: model.poles.real.max())
    pole = worst.poles[worst.poles.real.argmax()]
    motion = f"an oscillation at {abs(pole.imag) / math.tau:.3g} Hz" if pole.imag else "a drift"
    said = (
        f"UNSTABLE at {_where(models)}. At {_where([worst])}, {motion} doubles in "
        f"{math.log(2.0) / pole.real:.2g} s."
    )
    cures = sorted(worst.cures().items(), key=lambda cure: -cure[1])
    ways = [f"{name} at {x:.2g} of its gain" if x else f"{name} left out" for name, x in cures]
    if not ways:
        return f"{said} No lower gain of any one loop fixes that."
    return f"{said} It is stable there with {', or with '.join(ways)}."


def _where(models: list[LinearModel]) -> str:
    winds = (f"{each.point.wind:g}{' (derated)' * each.point.is_derated}" for each in models)
    return f"{', '.join(winds)} m/s"
