"""The Bladed swap array: the records that are no channel, counted from 1 as in every manual."""

import os
from enum import IntEnum

from pydiscon import InputError
from pydiscon.core.channels import DEMANDED, MEASURED
from pydiscon.core.text import decode_name, encode_name

SMALLEST_SWAP = 84  # Every host passes at least this many 32-bit floats.

STATUS = 1
PITCH_ACTUATOR, YAW_ACTUATOR = 10, 29  # 1 asks for pitch rates, and for a yaw torque.
LAST_PITCH_DEMAND = 11
MESSAGE_CAPACITY, INFILE_LENGTH, OUTNAME_LENGTH, OUTNAME_CAPACITY = 49, 50, 51, 64
BLADES = 61
LOG_CAPACITY, LOG_START = 62, 63
PLATFORM_START, PLATFORM_BLOCK, PLATFORM_YAW = 66, 1001, 1006
SWAP_LENGTH = 129
LIDAR_KIND, LIDAR_BEAMS, LIDAR_GATES, LIDAR_START = 2001, 2002, 2003, 2005
NO_LIDAR_WIND = -99.0
# Structural control. A group begins with the strokes; each field has x, y and z.
# The stride grew in OpenFAST 4.2.
STC_START, STC_STRIDES, STC_END, STC_LAST = 2801, (20, 25), 2850, 3000
STC_VELOCITY, STC_STIFFNESS, STC_DAMPING, STC_FORCE = 3, 6, 9, 15
LEAST_STIFFNESS = 100.0  # N/m. No stroke or velocity is as large a number.

COLLECTIVE_DEMAND, COLLECTIVE_RATE_DEMAND = 45, 46
YAW_TORQUE, PITCH_OVERRIDE, TORQUE_OVERRIDE, LOGGED_VALUES = 41, 55, 56, 65
# Bladed reserves this record. A host that puts the mark there gets the mode in its place.
MODE, MODE_WANTED = 58, -1234.0

STEP, INDIVIDUAL_PITCH = (MEASURED[name].records[0] for name in ("dt", "individual_pitch"))
PITCH, PITCH_DEMAND = MEASURED["pitch"].records, DEMANDED["pitch"].records
TORQUE_DEMAND, CONTACTOR, BRAKE, YAW_RATE_DEMAND = (
    DEMANDED[name].records[0] for name in ("generator_torque", "generator_on", "brake", "yaw_rate")
)

TRUSTED = frozenset(
    (
        STATUS, MESSAGE_CAPACITY, INFILE_LENGTH, OUTNAME_LENGTH, OUTNAME_CAPACITY, LOG_START,
        PLATFORM_START, SWAP_LENGTH,
    )
)  # fmt: skip
"""The status and the sizes. No controller may write them."""


class Status(IntEnum):
    FIRST = 0
    STEP = 1
    LAST = -1
    CHECKPOINT = -8
    RESTART = -9
    ROLL_BACK = -10
    STORE = -11


def host_text(data: bytes) -> str:
    """Return a name that a host passed. Fortran pads with blanks, and Windows has code pages."""
    try:
        return os.fsdecode(data).strip()
    except UnicodeDecodeError:
        return decode_name(data).strip()


def host_bytes(name: str | os.PathLike[str]) -> bytes:
    """Return a name as a host passes it. Outside the code page, UTF-8 serves our own libraries."""
    try:
        return encode_name(os.fspath(name))
    except InputError:
        return os.fsencode(name)
