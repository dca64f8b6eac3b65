"""An OpenFAST deck: the main file and the module files that it names."""

import math
from functools import cached_property
from pathlib import Path

from pydiscon import InputError
from pydiscon_workbench.decks.inputfile import InputFile


class Deck:
    def __init__(self, path: Path) -> None:
        self.main = InputFile(path)
        if "CompElast" not in self.main:
            raise InputError(f"{path}: no line sets CompElast, so this is no OpenFAST .fst file.")
        if self.main.integer("NRotors", 1) != 1:
            raise self.main.error("NRotors", "is not 1; decks with several rotors are not read")

    @cached_property
    def servo(self) -> InputFile:
        return self.main.open("ServoFile")

    @cached_property
    def structure(self) -> InputFile:
        """ElastoDyn's file, or Simplified ElastoDyn's."""
        return self.main.open("EDFile")

    @cached_property
    def aero(self) -> InputFile:
        return self.main.open("AeroFile")

    @property
    def is_rigid(self) -> bool:
        """Simplified ElastoDyn models nothing but the rotor's speed."""
        return self.main.integer("CompElast") == 3

    @property
    def is_floating(self) -> bool:
        main = self.main
        if self.is_rigid or not self.structure.flag("PtfmPDOF"):
            return False
        moored = main.integer("CompMooring") > 0
        return moored or (main.integer("CompHydro") > 0 and main.integer("CompSub") == 0)

    @property
    def gear_ratio(self) -> float:
        return self.structure.positive("GBoxRatio" if self.is_rigid else "GBRatio")

    @property
    def blades(self) -> int:
        count = self.structure.integer("NumBl")
        if count not in (2, 3):
            raise self.structure.error("NumBl", f"is {count}; it must be 2 or 3")
        return count

    @property
    def cone(self) -> float:
        """rad"""
        return math.radians(self.structure.number("PreCone" if self.is_rigid else "PreCone(1)"))

    @property
    def hub_height(self) -> float:
        ed = self.structure
        lift = ed.number("OverHang") * math.sin(math.radians(ed.number("ShftTilt")))
        return ed.number("TowerHt") + ed.number("Twr2Shft") + lift

    @property
    def air_density(self) -> float:
        """kg/m^3. AeroDyn's value outranks the main file's."""
        main = self.main
        density = main.positive("WtrDens" if main.integer("MHK", 0) else "AirDens")
        return (
            self.aero.number("AirDens", density) if main.integer("CompAero") in (1, 2) else density
        )

    @property
    def pitch_lag(self) -> float:
        """s, of ServoDyn's filter on the demand and of OpenFAST 5's actuator, at low frequency."""
        servo, cutoff = self.servo, self.servo.positive("BPCutoff")
        lag = 1.0 / (math.tau * cutoff) if cutoff < 100.0 else 0.0
        if "PitchDOF" in self.structure and self.structure.flag("PitchDOF"):
            lag += servo.number("PitDamp(1)") / servo.positive("PitSpr(1)")
        return lag

    @property
    def controller_step(self) -> float:
        """s"""
        return self.servo.number("DLL_DT", self.servo.number("DT", self.main.positive("DT")))
