"""The operating modes."""

from enum import IntEnum


class Mode(IntEnum):
    """The turbine's operating mode. The log holds its number."""

    PARKED = 0
    """The blades are feathered and the generator is off. The rotor idles, or is braked."""
    PRODUCING = 1
    """The turbine produces power, with its normal set points."""
    DERATED = 2
    """The turbine produces power, with a lowered power or speed set point."""
    STARTING = 3
    """The rotor accelerates towards production."""
    NORMAL_STOP = 4
    """The blades pitch slowly to feather, and the torque ramps down."""
    EMERGENCY_STOP = 5
    """The blades pitch quickly to feather, and the torque falls at its rate limit."""
    ACTIVE_IDLING = 6
    """The rotor is kept turning with the generator off, to damp the tower."""


PRODUCTION = frozenset((Mode.PRODUCING, Mode.DERATED))
RUNNING = PRODUCTION | {Mode.STARTING}
MODES_BY_NUMBER: dict[float, Mode] = {mode.value: mode for mode in Mode}
