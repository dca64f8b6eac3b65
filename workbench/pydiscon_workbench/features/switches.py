"""All that a parameter file needs of a deck's settings."""

from collections.abc import Collection, Iterator

from pydiscon import Controller, HostOutput, Law
from pydiscon.files.config import Settings
from pydiscon.laws import BUILT_IN, Supervisor
from pydiscon_workbench.decks.actuators import check_actuators
from pydiscon_workbench.decks.channel_switches import MODES, check_channels, without_ramp
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.demands import acting, demands, library_of, used_channels
from pydiscon_workbench.decks.structural_control import (
    group_of,
)
from pydiscon_workbench.decks.switches import Finding, check_switches, must_set
from pydiscon_workbench.features.feature import Feature
from pydiscon_workbench.features.registry import FEATURES
from pydiscon_workbench.features.yaw import check_one_drive

# Under a library, each of these is set only for an added law that gives one of these demands.
_NEEDED_FOR = {
    "PCMode": ("pitch", "blade_pitch"),
    "TPCOn": ("pitch", "blade_pitch"),
    "Ptch_Cntrl": ("blade_pitch",),
    "VSContrl": ("torque",),
    "GenTiStp": ("generator_on",),
}


def check_deck(deck: Deck, settings: Settings) -> list[Finding]:
    controller = settings.controller
    found, given = check_switches(deck), demands(controller)
    for name, law in acting(controller).items():
        given |= {demand: name for feature in _features_of(law) for demand in feature.demands}
    if "blade_pitch" in given:
        found = [f._replace(is_error=True) if f.key == "Ptch_Cntrl" else f for f in found]
    if library_of(controller):
        found = [*_beside_library(found, controller, given)]
    else:
        found += _idle_modes(deck, controller)
    found += check_channels(deck, used_channels(controller)) + check_features(deck, settings)
    found += [*check_actuators(deck, controller), *check_one_drive(controller)]
    return list({(f.file, f.key, f.value or f.problem): f for f in reversed(found)}.values())[::-1]


def _beside_library(
    found: list[Finding], controller: Controller, given: Collection[str]
) -> Iterator[Finding]:
    """The library has flown with the deck as it is, and changing that would change its flight."""
    if any(isinstance(law, Supervisor) for law in acting(controller).values()):
        given = {*given, "pitch", "torque", "generator_on"}
    for finding in found:
        is_needed = any(demand in given for demand in _NEEDED_FOR.get(finding.key, ()))
        if is_needed or finding.value is None or finding.key == "DLL_ProcName":
            yield finding
        elif given or finding.key not in _NEEDED_FOR:
            remedy = f"It is left as the library has it. Set it to {finding.value} if you need to."
            yield Finding(False, finding.key, finding.problem, remedy)


def _idle_modes(deck: Deck, controller: Controller) -> Iterator[Finding]:
    written = [each for each in used_channels(controller) if isinstance(each, HostOutput)]
    for key, records in MODES.items():
        if deck.servo.integer(key) == 5 and not any({*records} & {*c.records} for c in written):
            problem = "It expects demands that no law gives, and they stay at 0."
            yield Finding(False, key, problem, "Unless you mean that, set it to 0.")


def check_features(deck: Deck, settings: Settings) -> list[Finding]:
    found: list[Finding] = []
    for law in acting(settings.controller).values():
        if isinstance(law, Supervisor) and law.brake != "never" and settings.turbine:
            found += _brake(deck, settings.turbine.rated_generator_torque)
        for feature in _features_of(law):
            found += feature.check_deck(deck, law, settings.host)
    pushes = any(map(group_of, deck.servo.open_all("NStCfiles", "NumNStC")))
    if pushes and not library_of(settings.controller):
        found += without_ramp(deck)
    return found


def _features_of(law: Law) -> list[type[Feature]]:
    """A user's subclass of a feature's law has the same needs."""
    return [feature for name, feature in FEATURES.items() if isinstance(law, BUILT_IN[name])]


def _brake(deck: Deck, rated_torque: float) -> list[Finding]:
    """Take over a real brake that the deck does not use, where OpenFAST can model it."""
    mode, torque = deck.servo.integer("HSSBrMode"), deck.servo.number("HSSBrTqF")
    if deck.brake_torque(rated_torque):
        if mode == 0 and deck.can_brake:
            return [must_set("HSSBrMode", "5", "The controller's brake demand is ignored.", False)]
    elif mode == 5 and torque:
        problem = f"{torque:g} N m is no plausible brake for a rated {rated_torque:.3g} N m."
        return [Finding(False, "HSSBrTqF", problem, "Correct it, or set HSSBrMode to 0.")]
    return []
