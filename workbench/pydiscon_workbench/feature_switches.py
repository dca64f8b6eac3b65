"""The settings of a deck that the brake and the active mass damper depend on."""

import math
from pathlib import Path

from pydiscon import Stack
from pydiscon.config import Settings
from pydiscon.laws import MassDamper, Supervisor
from pydiscon_workbench._files import relative
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.structural_control import nacelle_dampers, nacelle_files
from pydiscon_workbench.switches import Finding, must_set

_RETUNE = "Run `pydiscon tune --enable atmd` on this deck."


def check_features(deck: Deck, settings: Settings) -> list[Finding]:
    found = []
    for law in settings.controller.laws.values() if isinstance(settings.controller, Stack) else ():
        if isinstance(law, Supervisor) and law.brake != "never":
            found += _brake(deck)
        if isinstance(law, MassDamper):
            new = settings.host.stc_file
            found += (new and _new_damper(deck, new)) or _damper(deck, law, settings)
    return found


def _brake(deck: Deck) -> list[Finding]:
    """Take over a brake that the deck has and does not use, where OpenFAST can model it."""
    servo = deck.servo
    loose = deck.main.integer("ModCoupling", 1) == 1
    modelled = deck.is_rigid or (loose and deck.structure.integer("Method", 3) != 1)
    if servo.integer("HSSBrMode", 0) == 0 and servo.number("HSSBrTqF", 0.0) > 0.0 and modelled:
        return [must_set("HSSBrMode", "5", "The controller's brake demand is ignored.", False)]
    return []


def _new_damper(deck: Deck, path: Path) -> list[Finding]:
    present = [file.resolve() for file in nacelle_files(deck)]
    if not path.is_file():
        return [Finding(True, "stc_file", f"{path} does not exist.", _RETUNE)]
    if path.resolve() in present:
        return []
    if len(present) > 1:
        problem = f"The nacelle has several StC files, and {path.name} is not one of them."
        return [Finding(True, "NStCfiles", problem, "Put it in the place of those it replaces.")]
    name = relative(path, deck.servo.path.parent)
    problem = "The damper that [atmd] was designed for is not in the nacelle."
    count = [] if present else [must_set("NumNStC", "1", problem)]
    return [*count, must_set("NStCfiles", f'"{name}"', problem)]


def _damper(deck: Deck, law: MassDamper, settings: Settings) -> list[Finding]:
    found, groups = [], settings.host.damper_groups
    axes = {"X": law.fore_aft, "Y": law.side_side}
    for (name, axis), present in zip(axes.items(), nacelle_dampers(deck), strict=True):
        if axis is None:
            continue
        if present is None:
            problem = f"[atmd] drives a mass along {name}, and the nacelle has none."
            found.append(Finding(True, "NStCfiles", problem, _RETUNE))
            continue
        file, damper = present
        designed = axis.mass_kg, axis.stiffness_n_m, axis.damping_n_s_m
        for key, ours, theirs in zip("MKC", designed, damper[:3], strict=True):
            if not math.isclose(ours, theirs, rel_tol=0.02):
                problem = f"[atmd] is designed for {ours:g}, and {file.path} has {theirs:g}."
                found.append(Finding(False, f"StC_{name}_{key}", problem, _RETUNE))
        wrong = {"StC_CMODE": 5} if file.integer("StC_CMODE") != 5 else {}
        if groups and file.integer("StC_CChan") not in groups:
            wrong["StC_CChan"] = groups[0]
        for key, value in wrong.items():
            finding = must_set(key, str(value), f"The damper in {file.path} stays passive.")
            found.append(finding._replace(file=file.path))
    return list(dict.fromkeys(found))
