"""The units in which files give the quantities that must be converted."""

import math
import re

from pydiscon import InputError

_TO_SI = {
    "time": {
        "s": 1.0,
        "sec": 1.0,
        "secs": 1.0,
        "seconds": 1.0,
        "ms": 1e-3,
        "min": 60.0,
        "h": 3600.0,
    },
    "force": {"N": 1.0, "kN": 1e3, "MN": 1e6},
    "moment": {"N-m": 1.0, "kN-m": 1e3, "MN-m": 1e6},
    "stress": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "N/mm2": 1e6, "N/m2": 1.0},
    "power": {"W": 1.0, "kW": 1e3, "MW": 1e6},
    "angle": {"rad": 1.0, "deg": math.pi / 180.0, "°": math.pi / 180.0},
    "speed": {"rad/s": 1.0, "rpm": math.pi / 30.0, "deg/s": math.pi / 180.0},
}


def _plain(unit: str) -> str:
    """Return one spelling for `kN-m`, `kNm`, `kN·m` and `KN*M`."""
    return re.sub(r"[-\s*·.^_]", "", unit).replace("²", "2").lower()


def same(one: str, other: str) -> bool:
    """Letter case is ignored, but for mega and milli, as in `MN` and `mN`."""
    prefixes = {unit[0] for unit in (one, other) if re.match(r"[mM][A-Z]", unit)}
    return _plain(one) == _plain(other) and len(prefixes) < 2


def is_load(unit: str) -> bool:
    return any(same(name, unit) for kind in ("force", "moment", "stress") for name in _TO_SI[kind])


def factor(unit: str, quantity: str, owner: str) -> float:
    """Return what takes `unit` to SI. `owner` names the channel in the error."""
    known = _TO_SI[quantity]
    for name, size in known.items():
        if same(name, unit):
            return size
    has = f"is in '{unit}'" if unit else "has no unit"
    raise InputError(f"{owner} {has}. It must be a {quantity}, in one of {', '.join(known)}.")
