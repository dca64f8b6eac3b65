"""Every feature. `tune`, `attach`, `doctor`, the rig and studies know them from here alone."""

from collections.abc import Collection

from pydiscon import InputError
from pydiscon.errors import did_you_mean
from pydiscon_workbench.features import (
    aad,
    agt,
    aic,
    atmd,
    curtail,
    exclusion,
    fcs,
    ipc,
    lidar,
    mixing,
    playback,
    sco,
    yaw,
)
from pydiscon_workbench.features.feature import Feature
from pydiscon_workbench.tuning.flags import Flags

_ALL = (
    aad.Aad,
    agt.Agt,
    sco.Sco,
    aic.Aic,
    fcs.Fcs,
    atmd.Atmd,
    yaw.Yaw,
    ipc.Ipc,
    curtail.Curtail,
    exclusion.Exclusion,
    mixing.Mixing,
    lidar.Lidar,
    playback.Playback,
)
FEATURES: dict[str, type[Feature]] = {feature.name: feature for feature in _ALL}
ENABLE_HELP = f"Features to enable: any of {', '.join(FEATURES)}."


class Options(*(each.Flags for each in reversed(_ALL) if each.Flags), Flags):  # type: ignore[misc]
    """The flags of `tune`: the baseline's, and those of every feature."""


def check_names(names: Collection[str], flag: str = "--enable") -> None:
    for name in names:
        if name not in FEATURES:
            raise InputError(f"{flag}: no feature '{name}'. {did_you_mean(name, FEATURES)}")
