"""Channels that are worked out from OpenFAST's: resultants, and the worst of the blades."""

from dataclasses import replace

import numpy as np

from pydiscon_workbench.loads.reading import Record
from pydiscon_workbench.loads.units import same

RESULTANTS = {
    "RootMres": [(f"RootMxb{n}", f"RootMyb{n}") for n in (1, 2, 3)],
    "LSSTipMres": [("LSSTipMya", "LSSTipMza")],
    "YawBrFres": [("YawBrFxp", "YawBrFyp")],
    "YawBrMres": [("YawBrMxp", "YawBrMyp")],
    "YawBrAres": [("YawBrTAxp", "YawBrTAyp")],
    "TwrBsFres": [("TwrBsFxt", "TwrBsFyt")],
    "TwrBsMres": [("TwrBsMxt", "TwrBsMyt")],
    "M1N1MKres": [("M1N1MKxe", "M1N1MKye")],
}
"""Each is the length of a pair of channels, or the greatest of several such lengths."""
_OF_BLADES = {"TipDxc": np.max, "TipClrnc": np.min}
ONE_SIDED = dict.fromkeys((*RESULTANTS, "TipDxc"), "max") | {"TipClrnc": "min"}
"""The only extreme of each that means anything."""


def with_resultants(record: Record) -> Record:
    """Add those that the record lacks, and has the parts of."""
    channels, units = dict(record.channels), dict(record.units)

    def unit(name: str) -> str:
        return record.units[record.name(name)]

    for name, pairs in RESULTANTS.items():
        whole = [pair for pair in pairs if all(map(record.find, pair))]
        parts = [part for pair in whole for part in pair]
        if whole and name not in units and all(same(unit(parts[0]), unit(x)) for x in parts):
            lengths = [np.hypot(*map(record.signal, pair)) for pair in whole]
            channels[name], units[name] = np.max(lengths, axis=0), unit(parts[0])
    for name, worst in _OF_BLADES.items():
        blades = [f"{name}{n}" for n in (1, 2, 3) if record.find(f"{name}{n}")]
        if blades and name not in units:
            channels[name] = worst([record.signal(blade) for blade in blades], axis=0)
            units[name] = unit(blades[0])
    return replace(record, channels=channels, units=units)
