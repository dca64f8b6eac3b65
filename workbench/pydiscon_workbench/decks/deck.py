"""An OpenFAST deck: the main file and the module files that it names."""

import math
import re
from functools import cached_property
from pathlib import Path

from pydiscon import InputError
from pydiscon_hil.plant.mechanics import PitchActuator
from pydiscon_workbench.decks import layouts
from pydiscon_workbench.decks.inputfile import InputFile

_LEAST_BRAKE, _MOST_BRAKE = 0.1, 3.0  # Of rated torque. The NREL 5 MW's has 0.65.


def is_placeholder(value: float) -> bool:
    """Decks write 9999.9, or more nines, for "never" and for "not used"."""
    return bool(re.fullmatch(r"9{4,}(\.9+)?", f"{value:.12g}"))


class Deck:
    def __init__(self, path: Path) -> None:
        self.main = InputFile(path, layouts.MAIN)
        if "CompElast" not in self.main:
            raise InputError(f"{path}: no line sets CompElast, so this is no OpenFAST .fst file.")
        self.is_version_5 = "ModCoupling" in self.main
        if self.is_version_5 and self.main.integer("NRotors") != 1:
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

    @cached_property
    def aerofoils(self) -> list[InputFile]:
        return self.aero.open_all("AFNames", "NumAFfiles")

    @property
    def misreadings(self) -> list[str]:
        """A sentence on each flaw in the files that have been read so far."""
        found = []
        for file in self.main.family():
            found += [f"OpenFAST would abort: {file.misfit}."] if file.misfit else file.oddities()
        return list(dict.fromkeys(found))

    @property
    def unsteady_model(self) -> int:
        """AeroDyn's `UA_Mod`, which older decks give as `AFAeroMod` and `UAMod`. 0 is none."""
        if self.main.integer("CompAero") != 2:
            return 0
        aero = self.aero
        if "AFAeroMod" in aero and aero.integer("AFAeroMod") == 1:
            return 0
        return aero.integer("UAMod" if "UAMod" in aero else "UA_Mod")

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
        density = main.positive("WtrDens" if main.integer("MHK") else "AirDens")
        has_aero = main.integer("CompAero") in (1, 2)
        return self.aero.positive("AirDens", density) if has_aero else density

    def brake_torque(self, rated_torque: float) -> float:
        """N m on the high-speed shaft, as is `rated_torque`. 0 if `HSSBrTqF` is no real brake's."""
        torque = self.servo.number("HSSBrTqF")
        plausible = _LEAST_BRAKE <= torque / rated_torque <= _MOST_BRAKE
        return torque if plausible and not is_placeholder(torque) else 0.0

    @property
    def can_brake(self) -> bool:
        """OpenFAST has no brake with tight coupling, or with ElastoDyn's Runge-Kutta method."""
        loose = not self.is_version_5 or self.main.integer("ModCoupling") == 1
        return self.is_rigid or (loose and self.structure.integer("Method") != 1)

    @property
    def blade_up_deg(self) -> float:
        return 0.0 if self.is_rigid else self.structure.number("AzimB1Up")

    @property
    def has_pitch_dof(self) -> bool:
        return self.is_version_5 and not self.is_rigid and self.structure.flag("PitchDOF")

    @property
    def pitch_actuator_key(self) -> str | None:
        """The key by which OpenFAST has a pitch actuator of its own, if it does."""
        if self.has_pitch_dof:
            return "PitchDOF"
        return "BPCutoff" if self.servo.number("BPCutoff") < 5 else None

    @property
    def pitch_lag(self) -> float:
        """s, by which ServoDyn's filter and ramp hold the demand back at low frequency."""
        cutoff, step = self.servo.positive("BPCutoff"), self.servo_step
        # The filter is discrete, and passes the newest demand through itself twice.
        kept = math.exp(-math.tau * cutoff * step)
        lag = step * kept**2 / (1.0 - kept) if cutoff < 100.0 else 0.0
        return lag + 0.5 * (self.controller_step + step) * self.servo.flag("DLL_Ramp")

    @property
    def pitch_actuator(self) -> PitchActuator | None:
        """That of OpenFAST 5, on the first blade."""
        if not self.has_pitch_dof:
            return None
        ed, servo = self.structure, self.servo
        inertia = ed.number("PBrIner(1)") + ed.number("BlPIner(1)")
        if inertia <= 0.0:
            raise ed.error("BlPIner(1)", "and PBrIner(1) give PitchDOF no inertia")
        spring = servo.positive("PitSpr(1)")
        damping = servo.positive("PitDamp(1)") / (2.0 * math.sqrt(spring * inertia))
        return PitchActuator(math.sqrt(spring / inertia) / math.tau, damping)

    @property
    def servo_step(self) -> float:
        """s"""
        return self.servo.positive("DT", self.main.positive("DT"))

    @property
    def controller_step(self) -> float:
        """s"""
        return self.servo.positive("DLL_DT", self.servo_step)
