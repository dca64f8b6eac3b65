"""The structure's modes. Flags outrank a decay run, which outranks the deck."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from pydiscon import InputError
from pydiscon_hil.plant.mechanics import Mechanics, TowerMode
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.drivetrain import (
    Rotor,
    drivetrain_modes,
    edge_frequency,
    flap_mode,
    generator_inertia,
    overhang_moment,
)
from pydiscon_workbench.decks.platform import floating_modes
from pydiscon_workbench.decks.structural_control import nacelle_dampers
from pydiscon_workbench.decks.tower import CLAMPED, Tower, monopile, soil_flexibility
from pydiscon_workbench.tuning.decay import identify
from pydiscon_workbench.tuning.flags import Flags

CANTILEVER_SLOPE = 1.5  # At the top, per unit of motion over height.
_TYPICAL_DAMPING = 0.01
LIFT_LAG_RAD = 0.1  # The rotor's turn while the air passes 3.5 half chords of the outer blade.


def read_mechanics(
    deck: Deck, rotor: Rotor | None, speed: float, options: Flags, notes: list[str]
) -> Mechanics:
    modes: list[TowerMode | None] = [None, None]
    platform = foundation = None
    measured = identify(options.decay_run) if options.decay_run else (None, None)
    if rotor is not None:
        beams = _beams(deck, rotor, measured[0] and measured[0][0], notes)
        modes = [beam.mode() for beam in beams]
        if not deck.is_floating:
            mudline = -deck.main.number("WtrDpth")
            foundation = beams[0].foundation(mudline, deck.hub_height)
        elif coupled := floating_modes(deck, beams[0]):
            # The hull rolls much as it pitches.
            platform, modes = (
                coupled[0],
                [coupled[1], (floating_modes(deck, beams[1]) or coupled)[1]],
            )

    tower, side = with_flags(
        modes, options, deck.hub_height if rotor or options.tower_mass_kg else 0
    )
    x, y = (found and found[1] for found in nacelle_dampers(deck))
    own = generator_inertia(deck)
    share = (rotor.inertia + own / deck.gear_ratio) / (rotor.inertia + own) if rotor else 1.0
    return Mechanics(
        blades=deck.blades,
        hub_height_m=deck.hub_height if rotor or tower else 0.0,
        drivetrain=drivetrain_modes(deck, rotor, speed) if rotor else (),
        tower=tower,
        side=side,
        platform=platform,
        flap=flap_mode(deck, rotor, speed) if rotor else None,
        foundation=foundation,
        dampers=(x, y) if tower else (None, None),
        torque_share=share,
        edge_hz=edge_frequency(deck, rotor, speed) if rotor else None,
        overhang_moment_nm=overhang_moment(deck, rotor) if rotor else 0.0,
        lift_lag_s=LIFT_LAG_RAD / speed if deck.unsteady_model else 0.0,
        pitch_lag_s=deck.pitch_lag if options.pitch_lag_s is None else options.pitch_lag_s,
        pitch_actuator=deck.pitch_actuator if options.pitch_lag_s is None else None,
    )


def with_flags(
    modes: Sequence[TowerMode | None], options: Flags, hub_height: float
) -> tuple[TowerMode | None, TowerMode | None]:
    """Return the fore-aft and the side-side mode, as flags and a decay run correct them."""
    measured = identify(options.decay_run) if options.decay_run else (None, None)
    flags = options.tower_frequency_hz, options.side_side_frequency_hz
    if modes[0] is None and options.tower_mass_kg and (flags[0] or measured[0]):
        hertz = flags[0] or (measured[0] or (0.0,))[0]
        slope = CANTILEVER_SLOPE / hub_height
        modes = [TowerMode(hertz, options.tower_mass_kg, _TYPICAL_DAMPING, slope)] * 2
    tower, side = (_given(modes[n], measured[n], flags[n], options) for n in (0, 1))
    if tower and side and modes[0] and not (measured[1] or flags[1]):
        # What was learnt of one direction holds for the other.
        softer = tower.frequency_hz / modes[0].frequency_hz
        side = replace(side, frequency_hz=softer * side.frequency_hz)
    return tower, side


def _beams(deck: Deck, rotor: Rotor, hertz: float | None, notes: list[str]) -> list[Tower]:
    """Return both directions. A measured frequency below the deck's is put down to softer soil."""
    pile = None if deck.is_floating else monopile(deck)
    if not deck.is_floating and deck.main.integer("CompSub") and pile is None:
        notes.append("The substructure counts as rigid: see --decay-run and --tower-frequency-hz.")
    if deck.is_version_5 and deck.main.integer("CompSoil"):
        notes.append("SoilDyn's soil is not read: see --decay-run and --tower-frequency-hz.")
    soils = [soil_flexibility(deck, side) if pile else CLAMPED for side in (False, True)]

    def beam(tilt: float, side: bool = False) -> Tower:
        return Tower(deck, rotor, pile, soils[side] + np.diag([0.0, tilt]), side)

    tilt, firm = 0.0, beam(0.0)
    if hertz and not deck.is_floating and hertz < firm.mode().frequency_hz:
        if hertz < 0.5 * firm.mode().frequency_hz:
            raise InputError(
                f"--decay-run: its mode at {hertz:.3f} Hz is under half of the deck's "
                f"{firm.mode().frequency_hz:.3f} Hz. Is it a decay of this turbine's tower?"
            )
        loosest = 4.0 / (firm.modal_stiffness * np.ptp(firm.height) ** 2)
        tilt = loosest * brentq(lambda x: beam(x * loosest).mode().frequency_hz - hertz, 0.0, 1.0)
        firm = beam(tilt)
    return [firm, beam(tilt, side=True)]


def _given(
    mode: TowerMode | None,
    measured: tuple[float, float] | None,
    hertz: float | None,
    options: Flags,
) -> TowerMode | None:
    if mode is None:
        return None
    known = measured or (mode.frequency_hz, mode.damping)
    return replace(
        mode,
        frequency_hz=hertz or known[0],
        damping=options.tower_damping or max(known[1], 1e-3),
        mass_kg=options.tower_mass_kg or mode.mass_kg,
    )
