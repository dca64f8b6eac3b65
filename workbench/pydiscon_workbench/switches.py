"""The ServoDyn settings that a controller library depends on, and what breaks without them."""

from pathlib import Path
from typing import NamedTuple

from pydiscon.config import Settings
from pydiscon_workbench.decks.deck import Deck

_NEVER_S = 9000.0  # Decks write 9999.9 for "never".


class Finding(NamedTuple):
    """A setting that is wrong, or worth knowing about."""

    is_error: bool
    key: str
    problem: str
    remedy: str
    value: str | None = None
    """What `attach` sets the key to. None: the choice is the user's."""
    file: Path | None = None
    """Where the key is, if not in ServoDyn's file."""


def must_set(key: str, value: str, problem: str, is_error: bool = True) -> Finding:
    return Finding(
        is_error, key, problem, f"Set {key} to {value}, or run `pydiscon attach`.", value
    )


def check_switches(deck: Deck) -> list[Finding]:
    main, servo = deck.main, deck.servo
    found = []
    for file in (main, servo, deck.structure):
        if file.file.encoding.startswith("utf-16"):
            problem = "OpenFAST cannot read UTF-16."
            found.append(Finding(True, file.path.name, problem, "Save it as UTF-8."))
    if main.integer("CompServo") != 1:
        found.append(Finding(True, "CompServo", "ServoDyn is off.", f"Set it to 1 in {main.path}."))
    if main.flag("Linearize"):
        problem = "OpenFAST cannot linearise with a controller library."
        found.append(Finding(True, "Linearize", problem, f"Set it to False in {main.path}."))
    if not deck.structure.flag("GenDOF"):
        remedy = f"Set it to True in {deck.structure.path}."
        found.append(Finding(True, "GenDOF", "The rotor's speed is fixed.", remedy))

    if servo.integer("PCMode") != 5:
        found.append(must_set("PCMode", "5", "The controller's pitch demand is ignored."))
    if servo.integer("VSContrl") != 5:
        found.append(must_set("VSContrl", "5", "The controller's torque demand is ignored."))
    if servo.text("DLL_ProcName") != "DISCON":
        found.append(must_set("DLL_ProcName", '"DISCON"', "The library exports no such procedure."))
    if servo.integer("Ptch_Cntrl") != 1:
        problem = "Only the mean pitch is taken, so individual pitch laws have no effect."
        found.append(must_set("Ptch_Cntrl", "1", problem, is_error=False))
    if servo.number("TPCOn") > 0:
        found.append(
            must_set("TPCOn", "0", "Pitch demands are ignored until then, and pitch then jumps.")
        )
    if not servo.flag("GenTiStp"):
        problem = "The first step without power turns the generator off for good."
        found.append(must_set("GenTiStp", "True", problem))
    if servo.flag("DLL_Ramp"):
        problem = "It delays pitch by up to a step, and spoils a structural controller's force."
        found.append(must_set("DLL_Ramp", "False", problem))
    return found + _overrides(deck)


def _overrides(deck: Deck) -> list[Finding]:
    """Settings that overrule the controller, and that a load case may well mean."""
    servo, end = deck.servo, min(deck.main.number("TMax"), _NEVER_S)
    found = []

    def advise(key: str, problem: str, remedy: str) -> None:
        found.append(Finding(False, key, problem, f"Unless you mean that, {remedy}."))

    if not servo.flag("GenTiStr"):
        advise("GenTiStr", "There is no torque below SpdGenOn.", "set it to True")
    elif servo.number("TimGenOn") > 0:
        advise("TimGenOn", "There is no torque before it.", "set it to 0")
    if servo.number("TimGenOf") < end:
        advise("TimGenOf", "There is no torque after it.", "set it beyond TMax")
    for key in (f"TPitManS({blade + 1})" for blade in range(deck.blades)):
        if servo.number(key) < end:
            advise(key, "A manoeuvre takes the blade over then.", "set it beyond TMax")
    if servo.number("BPCutoff") < 5:
        advise("BPCutoff", "It makes the pitch lag its demand.", "set it to 9999.9")
    if deck.controller_step > 0.05:
        advise("DLL_DT", "The laws are tested up to a step of 0.05 s.", "shorten it")
    for key in ("YCMode", "AfCmode", "CCmode"):
        if servo.integer(key, 0) == 5:
            advise(key, "It expects demands that pydiscon leaves at 0.", "set it to 0")
    return found


def check_match(deck: Deck, settings: Settings) -> list[Finding]:
    """Check that a parameter file is for this deck."""
    servo, host, turbine = deck.servo, settings.host, settings.turbine
    blade_up, efficiency = deck.structure.number("AzimB1Up", 0.0), servo.number("GenEff") / 100
    pairs = [
        (False, "yaw_north_deg", host.yaw_north_deg, servo.number("NacYaw_North")),
        (False, "azimuth_blade_up_deg", host.azimuth_blade_up_deg, blade_up),
    ]
    if turbine is not None:
        pairs += [
            (True, "gear_ratio", turbine.gear_ratio, deck.gear_ratio),
            (True, "rotor_radius_m", turbine.rotor_radius_m, deck.structure.number("TipRad")),
            (False, "generator_efficiency", turbine.generator_efficiency, efficiency),
        ]
    remedy = "Correct it, or run `pydiscon tune` on this deck."
    return [
        Finding(grave, key, f"The parameter file has {ours:g} and the deck {theirs:g}.", remedy)
        for grave, key, ours, theirs in pairs
        if abs(ours - theirs) > (0.02 if grave else 0.002) * abs(theirs)
    ]
