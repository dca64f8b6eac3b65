"""What `tune` prints of a design: its modes, its margins, and the remedy for a poor one."""

import math
from collections.abc import Mapping

from pydiscon.core.turbine import RPM
from pydiscon_workbench.features.design import Design
from pydiscon_workbench.features.registry import FEATURES
from pydiscon_workbench.tuning.baseline import LEAST_MODULUS
from pydiscon_workbench.tuning.survey import Survey

REMEDIES = {
    "pitch": "Lower --pitch-frequency-rad-s.",
    "torque": "Lower --torque-frequency-rad-s.",
    "floating": "Lower --pitch-frequency-rad-s, or check --platform-period-s.",
    "drivetrain_damper": "Shorten the controller's step, DLL_DT.",
    **{name: feature.remedy for name, feature in FEATURES.items()},
}


def report(whole: Design, faulty: list[str], remedies: Mapping[str, str]) -> None:
    print("", *_margin_table(whole), "", sep="\n")
    weakest = min(whole.margins, key=lambda result: result.least_modulus)
    if faulty:
        print("The design is unstable, so nothing was written.")
        for name in faulty:
            floats = name in ("pitch", "floating") and whole.chosen.bench.mechanics.platform
            cause = " On a floater this is negative damping." if floats else ""
            print(f"The loop of [{name}] is at fault.{cause} {remedies[name]}")
    elif weakest.least_modulus < LEAST_MODULUS:
        loops = {"pitch" if weakest.point.full_load else "torque": weakest.modulus} | weakest.others
        name = min(loops, key=loops.__getitem__)
        name = name if name in remedies else name.rpartition("_")[0]
        print(f"Warning: a modulus margin of [{name}] is below {LEAST_MODULUS}. {remedies[name]}")


def describe(found: Survey, whole: Design) -> list[str]:
    turbine, mechanics = found.turbine, found.mechanics
    lines = [
        f"{turbine.rated_power_kw:g} kW at {turbine.rated_rotor_speed_rpm:.4g} rpm from "
        f"{whole.rated_wind:.1f} m/s; tip-speed ratio {whole.tsr:.2f} below it."
    ]
    if mechanics.drivetrain:
        lines.append(f"Drivetrain mode: {mechanics.drivetrain[0].frequency_hz:.2f} Hz.")
        if "drivetrain_damper" not in whole.laws:
            lines[-1] += " It gets no damper, being too fast for one."
    if mechanics.tower:
        lines.append(f"Tower fore-aft mode: {mechanics.tower.frequency_hz:.3f} Hz.")
    if "tower_motion" in whole.laws and mechanics.tower and mechanics.side:
        lines[-1] += f" Side-side: {mechanics.side.frequency_hz:.3f} Hz."
        lines[-1] += f" Modal mass: {mechanics.tower.mass_kg / 1e3:.0f} t."
    if mechanics.platform:
        lines.append(
            f"Platform pitch mode: {1 / mechanics.platform.frequency_hz:.1f} s. A pitch loop near "
            f"its {math.tau * mechanics.platform.frequency_hz:.2f} rad/s gives negative damping."
        )
    lines.append(
        f"Pitch loop: {whole.pitch_frequency:.3f} rad/s, damping {whole.pitch_damping:.2g}."
    )
    return lines + whole.chosen.describe()


def _margin_table(whole: Design) -> list[str]:
    """The last columns are the modulus margins of the damping loops."""
    names = list(whole.margins[-1].others)
    lines = [
        "wind m/s  rotor rpm  pitch deg  loop    gain margin dB  phase margin deg  modulus margin"
        + "".join(f"{name:>8}" for name in names)
    ]
    for point, stable, gain, phase, modulus, others in whole.margins:
        cells = "".join(f"{others[name]:8.2f}" if name in others else " " * 8 for name in names)
        lines.append(
            f"{point.wind:8.1f} {point.speed / RPM:10.2f} {math.degrees(point.pitch):10.1f}  "
            f"{'pitch ' if point.full_load else 'torque'} {gain:15.1f} {phase:17.0f} "
            f"{modulus:15.2f}{cells}{'' if stable else '  UNSTABLE'}"
        )
    return lines
