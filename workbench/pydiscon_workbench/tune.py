"""`pydiscon tune`: from a deck to a parameter file."""

import math
from pathlib import Path

import numpy as np

from pydiscon import InputError, __version__
from pydiscon.config import BUILT_IN, Log, Record
from pydiscon.errors import did_you_mean
from pydiscon.parameters import Configurable, changed, specs_of
from pydiscon.turbine import RPM
from pydiscon_workbench._files import write_keeping
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.structural_control import stc_text
from pydiscon_workbench.tuning.design import FEATURES, LEAST_MODULUS, Design, design
from pydiscon_workbench.tuning.options import Options
from pydiscon_workbench.tuning.parameter_file import to_toml
from pydiscon_workbench.tuning.survey import Survey, survey


def tune(deck_path: Path, output: Path, options: Options, features: list[str]) -> bool:
    """Write the file and print the margins. An unstable design gives False, and no file."""
    for name in features:
        if name not in FEATURES:
            raise InputError(f"--enable: no feature '{name}'. {did_you_mean(name, FEATURES)}")
    for key in ("aad_damping", "agt_damping", *(k for k in specs_of(Options) if "atmd" in k)):
        feature = key.partition("_")[0]
        if feature not in features and getattr(options, key) != specs_of(Options)[key].default:
            raise InputError(f"--{key.replace('_', '-')} has no effect without --enable {feature}.")
    if output.suffix.lower() != ".toml":
        raise InputError(f"-o {output}: the parameter file's name must end in .toml.")
    table_path = output.with_name(f"{output.stem}_rotor.txt")
    found = _survey(deck_path, options, table_path)
    chosen = design(found, options, features)
    summary = describe(found, chosen)
    print(*found.notes, *summary, "", *_margin_table(chosen), "", sep="\n")
    remedy = "Lower the loop's frequency" + (
        ", or ask for less damping." if chosen.tower.laws else "."
    )
    stable = all(result.stable for result in chosen.margins)
    if not (stable and all(report.stable for report in chosen.tower.reports.values())):
        cause = " On a floater this is negative damping." if found.mechanics.platform else ""
        print(f"The design is unstable, so nothing was written.{cause} {remedy}")
        return False
    if min(result.least_modulus for result in chosen.margins) < LEAST_MODULUS:
        print(f"Warning: a modulus margin is below {LEAST_MODULUS}. {remedy}")

    output.parent.mkdir(parents=True, exist_ok=True)
    if found.table_is_computed:
        title = f"Computed by pydiscon {__version__} for rigid blades, by momentum theory"
        _save(table_path, found.turbine.rotor.to_text(title))
    if chosen.tower.new_damper:
        stc_path = output.with_name(f"{output.stem}_stc.dat")
        _save(stc_path, stc_text(chosen.tower.mechanics.dampers, Deck(deck_path)))
        found.host = changed(found.host, stc_file=stc_path)
    remarks = [f"Written by pydiscon tune from {deck_path.name}.", *summary]
    _save(output, parameter_text(found, chosen, remarks, output.parent))
    return True


def _survey(deck_path: Path, options: Options, table_path: Path) -> Survey:
    """Values that are each in range can still make no structure, and then the arithmetic fails."""
    try:
        with np.errstate(divide="raise", invalid="raise"):
            return survey(Deck(deck_path), options, table_path)
    except InputError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise InputError(
            f"{deck_path}: its blade, tower or platform data describe no real structure. Check "
            f"masses, stiffnesses, stations and mode shapes. The calculation said: {error}"
        ) from None


def parameter_text(found: Survey, chosen: Design, remarks: list[str], folder: Path) -> str:
    laws = {name: chosen.laws.get(name) for name in BUILT_IN if name in (*chosen.laws, *FEATURES)}
    tables: dict[str, Configurable | None] = {"turbine": found.turbine, **laws}
    tables |= {"host": found.host, "log": Log(), "record": Record()}
    return to_toml(tables, remarks, folder, chosen.off)


def describe(found: Survey, chosen: Design) -> list[str]:
    turbine, mechanics = found.turbine, found.mechanics
    lines = [
        f"{turbine.rated_power_kw:g} kW at {turbine.rated_rotor_speed_rpm:.4g} rpm from "
        f"{chosen.rated_wind:.1f} m/s; tip-speed ratio {chosen.tsr:.2f} below it."
    ]
    if mechanics.drivetrain:
        lines.append(f"Drivetrain mode: {mechanics.drivetrain[0].frequency_hz:.2f} Hz.")
    if mechanics.tower:
        lines.append(f"Tower fore-aft mode: {mechanics.tower.frequency_hz:.3f} Hz.")
    if chosen.tower.laws and mechanics.tower and mechanics.side:
        lines[-1] += f" Side-side: {mechanics.side.frequency_hz:.3f} Hz."
        lines[-1] += f" Modal mass: {mechanics.tower.mass_kg / 1e3:.0f} t."
    if mechanics.platform:
        lines.append(
            f"Platform pitch mode: {1 / mechanics.platform.frequency_hz:.1f} s. A pitch loop near "
            f"its {math.tau * mechanics.platform.frequency_hz:.2f} rad/s gives negative damping."
        )
    lines.append(
        f"Pitch loop: {chosen.pitch_frequency:.3f} rad/s, damping {chosen.pitch_damping:.2g}."
    )
    return lines + chosen.tower.describe()


def _margin_table(chosen: Design) -> list[str]:
    """The last columns are the modulus margins of the damping loops."""
    names = list(chosen.margins[-1].others)
    lines = [
        "wind m/s  rotor rpm  pitch deg  loop    gain margin dB  phase margin deg  modulus margin"
        + "".join(f"{name:>8}" for name in names)
    ]
    for point, stable, gain, phase, modulus, others in chosen.margins:
        cells = "".join(f"{others[name]:8.2f}" if name in others else " " * 8 for name in names)
        lines.append(
            f"{point.wind:8.1f} {point.speed / RPM:10.2f} {math.degrees(point.pitch):10.1f}  "
            f"{'pitch ' if point.full_load else 'torque'} {gain:15.1f} {phase:17.0f} "
            f"{modulus:15.2f}{cells}{'' if stable else '  UNSTABLE'}"
        )
    return lines


def _save(path: Path, text: str) -> None:
    kept = write_keeping(path, text.encode("utf-8", "replace"), ".bak")
    print(
        f"Wrote {path}." + (f" The earlier file, with your edits, is now {kept}." if kept else "")
    )
