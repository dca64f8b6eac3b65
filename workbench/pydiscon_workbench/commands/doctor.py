"""`pydiscon doctor`: loads the library as a host would, and checks a deck."""

import argparse
from pathlib import Path

from pydiscon import Commands, HostInput, InputError, Measurements
from pydiscon.core.channels import AIR_DENSITY, LIDAR_WIND, is_field
from pydiscon.core.turbine import RPM
from pydiscon.files.config import Settings, read_settings
from pydiscon.laws import DrivetrainDamper
from pydiscon_bindings.location import (
    LIBRARY_NAME,
    WINDOWS,
    is_our_shim,
)
from pydiscon_bindings.session.failure import describe
from pydiscon_compiler.targets.about import read_about
from pydiscon_compiler.targets.toolchain import this_machine
from pydiscon_workbench.building.findings import check_build, parameter_file_of
from pydiscon_workbench.commands import DECK_HELP
from pydiscon_workbench.decks.aborts import aborts
from pydiscon_workbench.decks.channel_switches import lidar_points
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.demands import library_of
from pydiscon_workbench.decks.drivetrain import Rotor, drivetrain_modes
from pydiscon_workbench.decks.farm import FarmDeck, is_farm
from pydiscon_workbench.decks.loading import HOST_NAME as HOST_NAME  # It was released here.
from pydiscon_workbench.decks.loading import (
    check_base,
    check_built_library,
    check_installation,
    check_library,
    uses_server,
)
from pydiscon_workbench.decks.switches import Finding, check_match, check_switches, laws_of
from pydiscon_workbench.decks.trial import try_in_openfast
from pydiscon_workbench.features.switches import check_deck
from pydiscon_workbench.tuning.drivetrain_damping import damping_with

_ATTACH = "Run `pydiscon attach DECK.fst FILE.toml`."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("deck", type=Path, nargs="?", metavar="DECK.fst", help=DECK_HELP)


def run(given: argparse.Namespace) -> bool:
    return doctor(given.deck)


def doctor(deck_path: Path | None) -> bool:
    """Print each finding with its remedy. Gives False if any is an error."""
    if deck_path and is_farm(deck_path):
        findings = _check_farm(FarmDeck(deck_path))
    else:
        findings = _check_deck(Deck(deck_path)) if deck_path else check_installation()
    for finding in findings:
        label = "error" if finding.is_error else "warning"
        print(f"{label}: {finding.key}: {finding.problem}\n  remedy: {finding.remedy}")
    errors = sum(finding.is_error for finding in findings)
    print(
        f"{errors} error(s), {len(findings) - errors} warning(s)." if findings else "All is well."
    )
    return not errors


def _check_farm(farm: FarmDeck) -> list[Finding]:
    findings: list[Finding] = []
    for path, turbines in farm.distinct().items():
        print(f"{turbines}: {path}")
        found = _check_deck(Deck(path), in_farm=True)
        findings += [each._replace(key=f"{turbines}: {each.key}") for each in found]
    if not any(finding.is_error for finding in findings):
        servos = {number: Deck(path).servo for number, path in farm.decks.items()}
        ours = {n: s for n, s in servos.items() if is_our_shim(s.named_path("DLL_FileName"))}
        findings += farm.check({n: servo.named_path("DLL_InFile") for n, servo in ours.items()})
    return findings


def _check_deck(deck: Deck, in_farm: bool = False) -> list[Finding]:
    findings = [Finding(True, *abort) for abort in aborts(deck)]
    unread = [each for each in findings if in_farm and each.key.startswith("FileName_")]
    findings = [each for each in findings if each not in unread]  # FAST.Farm gives the wind.
    try:
        findings += _check_controller(deck)
    except InputError:
        if not findings:  # Otherwise they have the cause.
            raise
    for file in deck.main.family():
        remedy = "Unless you mean that, correct the file."
        findings += [Finding(False, file.path.name, odd, remedy) for odd in file.oddities()]
    if unread:
        print("note: the deck is not tried in OpenFAST: it has no wind of its own.")
    elif not any(finding.is_error for finding in findings):
        findings += _try(deck)
    return list(dict.fromkeys(findings))


def _try(deck: Deck) -> list[Finding]:
    if uses_server(deck.servo.named_path("DLL_FileName")):
        return []
    outcome, said = try_in_openfast(deck)
    if outcome == "aborted":
        return [Finding(True, "OpenFAST", f"It aborts on this deck: {said}", "Fix that cause.")]
    if outcome == "ran":
        print(f"ok: {said} takes its first steps on this deck.")
    else:
        print(f"note: the deck is not tried in OpenFAST: {said}.")
    return []


def _check_controller(deck: Deck) -> list[Finding]:
    findings, switches = [], check_switches(deck)
    library, infile = deck.servo.named_path("DLL_FileName"), deck.servo.named_path("DLL_InFile")
    for key in ("DLL_FileName", "DLL_InFile"):
        if "\\" in deck.servo.text(key) and not WINDOWS and deck.servo.named_path(key).is_file():
            findings.append(Finding(True, key, "Its backslashes work only on Windows.", _ATTACH))
    if not library.is_file():
        findings += [Finding(True, "DLL_FileName", f"{library} does not exist.", _ATTACH)]
        findings += check_installation()
    elif about := read_about(library):
        file = parameter_file_of(deck, about)
        findings += check_build(deck, about, file)
        findings += check_built_library(library) if about.target == this_machine().name else []
        if file is None:
            return switches + findings
        infile = file
    elif not is_our_shim(library):
        problem = f"{library} is not {LIBRARY_NAME}, nor a library that pydiscon built."
        findings += [Finding(True, "DLL_FileName", problem, _ATTACH)]
        findings += check_installation()
    else:
        findings += check_library(library)
    try:
        settings = read_settings(infile)
        switches = check_deck(deck, settings)
        findings += check_match(deck, settings) + _check_drivetrain(deck, settings)
        if base := library_of(settings.controller):
            findings += check_base(base)
        _take_first_step(deck, settings)
        print(f"ok: {infile} is read, and its controller takes a step.")
        if not any(finding.is_error for finding in switches + findings):
            findings += _check_margins(deck, infile, settings)
    except Exception as error:  # The user's laws can raise anything.
        remedy = "Correct that, or write a file with `pydiscon tune` and attach it."
        findings.append(Finding(True, "DLL_InFile", describe(error, show_traceback=False), remedy))
    return switches + findings


def _check_margins(deck: Deck, file: Path, settings: Settings) -> list[Finding]:
    """A few winds of `pydiscon check`."""
    remedy = f"See `pydiscon check {deck.main.path.name} {file.name}`."
    if library_of(settings.controller):  # Another's code may end this process.
        print(f"note: the margins of a [library] are not checked here. {remedy}")
        return []
    from pydiscon_workbench.checking.findings import checked, verdict
    from pydiscon_workbench.checking.subject import Subject
    from pydiscon_workbench.tuning.baseline import LEAST_MODULUS

    try:
        subject = Subject(deck.main.path, file)
        check = checked(subject, subject.points(subject.winds(few=True)))
    except InputError as error:
        print(f"note: the margins are not checked: {error}")
        return []
    if check.least_modulus < 0.9 * LEAST_MODULUS:  # `tune` aims at that, at other winds.
        return [Finding(not check.stable, "margins", verdict(check), remedy)]
    print(f"ok: {verdict(check)}")
    return []


def _check_drivetrain(deck: Deck, settings: Settings) -> list[Finding]:
    """A damper that was designed for a shorter step can drive a mode."""
    turbine = settings.turbine
    if turbine is None or deck.main.integer("CompElast") != 1 or not deck.structure.flag("DrTrDOF"):
        return []
    found = []
    for law in (law for law in laws_of(settings) if isinstance(law, DrivetrainDamper)):
        for mode in drivetrain_modes(deck, Rotor(deck), turbine.rated_rotor_speed):
            if damping_with(law, turbine, mode, deck.controller_step) < 0.1 * mode.damping:
                problem = (
                    f"At a step of {deck.controller_step:g} s it takes away the damping of the "
                    f"mode at {mode.frequency_hz:.1f} Hz."
                )
                remedy = "Run `pydiscon tune` on this deck, or shorten the step."
                found.append(Finding(False, "drivetrain_damper", problem, remedy))
    return found


class _StandIn:
    """Takes the place of a [library], which only OpenFAST's trial calls."""

    notes: list[str] = []

    def step(self, m: Measurements) -> Commands:
        return Commands(m.pitch, m.generator_torque)

    def close(self) -> None: ...


def _take_first_step(deck: Deck, settings: Settings) -> None:
    """Step once at the deck's speed and time step, with 0 on the channels that laws declare."""
    speed, zeros = RPM * deck.structure.number("RotSpeed"), (0.0,) * deck.blades
    m = Measurements(
        dt=deck.controller_step,
        rotor_speed=speed,
        generator_speed=speed * deck.gear_ratio,
        hub_wind_speed=10.0,
        pitch=zeros,
        root_moment_out_of_plane=zeros,
        root_moment_in_plane=zeros,
    )
    controller = settings.controller
    for channel in controller.host_channels():
        is_optional = not is_field(channel) or channel.name.startswith("damper_")
        if isinstance(channel, HostInput) and is_optional:
            size = lidar_points(deck) if channel.block == "lidar" else channel.size(deck.blades)
            value = {LIDAR_WIND: m.hub_wind_speed, AIR_DENSITY: deck.air_density}.get(channel, 0.0)
            m = m.with_values({channel: (value,) * size if size else value})
    if base := library_of(controller):
        base.connect(_StandIn())
    controller.reset(m)
    controller.step(m)
    controller.end_run()
