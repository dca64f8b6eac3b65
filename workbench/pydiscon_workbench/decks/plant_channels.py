"""The built-in plant's results as OpenFAST's output channels."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from pydiscon.core.turbine import RPM
from pydiscon_hil.plant.mechanics import Mechanics

_PLANES = ("out_of_plane", "in_plane")
_UNITS = {
    "m/s": ("Wind",), "m/s^2": ("YawBrTA",), "m": ("Wave", "Tip"), "rpm": ("RotSpeed", "GenSpeed"),
    "deg": ("Azimuth", "BldPitch", "NacYaw"), "kW": ("GenPwr",), "N": ("RtAeroF",),
    "N-m": ("M1N1MK",), "kN-m": ("GenTq", "LSS", "TwrBsM", "RootM"),
}  # fmt: skip


def as_openfast(flown: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return what `simulate` gave under OpenFAST's names, in its units and with its signs."""
    # The plant's are in the nacelle's frame, and OpenFAST's in the ground's.
    turned = np.exp(1j * flown["heading"])
    base, mudline = (flown[f"{at}_moment"] @ (1.0, 1j) * turned for at in ("tower", "mudline"))
    hub = flown["root_moment_out_of_plane"] @ np.exp(1j * np.arange(3) * math.tau / 3.0)
    channels = {
        "Time": flown["time"],
        "Wind1VelX": flown["hub_wind_speed"],
        "Wave1Elev": flown["wave_elevation"],
        "Azimuth": np.degrees(flown["azimuth"]),
        "RotSpeed": flown["rotor_speed"] / RPM,
        "GenSpeed": flown["generator_speed"] / RPM,
        "GenTq": flown["generator_torque"] / 1e3,
        "GenPwr": flown["electrical_power"] / 1e3,
        "LSShftMxa": flown["shaft_torque"] / 1e3,
        "RtAeroFxh": flown["thrust"],
        "LSSTipMya": hub.real / 1e3,
        "LSSTipMza": hub.imag / 1e3,
        "NacYaw": np.degrees(flown["heading"]),
        "YawBrTAxp": flown["fore_aft_acceleration"],
        "YawBrTAyp": flown["side_side_acceleration"],
        "TwrBsMxt": -base.imag / 1e3,
        "TwrBsMyt": base.real / 1e3,
        "M1N1MKxe": -mudline.imag,
        "M1N1MKye": mudline.real,
    }
    for blade in range(3):
        pitch = flown["pitch"][:, blade]
        out, ahead = (flown[f"root_moment_{way}"][:, blade] / 1e3 for way in _PLANES)
        channels[f"BldPitch{blade + 1}"] = pitch * 180.0 / math.pi
        channels[f"RootMyc{blade + 1}"] = out
        channels[f"RootMyb{blade + 1}"] = out * np.cos(pitch) + ahead * np.sin(pitch)
        channels[f"RootMxb{blade + 1}"] = ahead * np.cos(pitch) - out * np.sin(pitch)
        channels[f"TipDxc{blade + 1}"] = flown["tip_deflection"][:, blade]
    return channels


def unit_of(channel: str) -> str:
    """Return OpenFAST's, for a channel that the plant gives."""
    return next(unit for unit, starts in _UNITS.items() if channel.startswith(starts))


def tip_clearances(flown: Mapping[str, np.ndarray], structure: Mechanics) -> dict[str, np.ndarray]:
    """Return ElastoDyn's `TipClrnc`, if the plant has blades."""
    if structure.column is None:
        return {}
    angles = flown["azimuth"][:, None] + np.arange(3) * math.tau / 3.0
    each = tip_clearance(structure, angles, flown["tip_deflection"]).T
    return {f"TipClrnc{blade}": values for blade, values in enumerate(each, 1)}


def tip_clearance(structure: Mechanics, azimuth: ArrayLike, deflection: ArrayLike) -> np.ndarray:
    """Return the m from a tip to the tower's axis, or above the hub, to that axis's top."""
    blade, column = structure.blade, structure.column
    assert blade and column
    tip = (blade.tip_radius - 1j * np.asarray(deflection)) * np.exp(-1j * blade.cone)
    outward, downwind = tip.real, -tip.imag
    seen = (downwind + 1j * outward * np.cos(azimuth)) * np.exp(1j * blade.tilt)
    across = np.hypot(seen.real - column.overhang_m, outward * np.sin(azimuth))
    return np.asarray(np.hypot(across, np.maximum(seen.imag, 0.0)))
