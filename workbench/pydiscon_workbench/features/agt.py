"""`agt`: generator torque against the tower's side-side motion."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pydiscon import Law, param
from pydiscon.core.parameters import Configurable, changed
from pydiscon.laws import (
    TorqueDamping,
)
from pydiscon_workbench.features.feature import ESTIMATORS, Feature

if TYPE_CHECKING:
    from pydiscon_workbench.tuning.operating import Point

_TORQUE_LIMIT = 0.1  # Of rated.
# 1 would hold the thrust if the pitch loop saw none of agt's ripple. In OpenFAST, what it does see
# moves the thrust as much again.
_THRUST_CANCELLING = 2.0


class AgtFlags(Configurable):
    agt_damping: float = param(
        "Damping ratio that agt adds to the side-side mode.", default=0.05, above=0, high=0.5
    )


class Agt(Feature):
    name, Flags = "agt", AgtFlags
    needs = (*ESTIMATORS, "tower_motion")
    is_damper, remedy = True, "Ask for less with --agt-damping."
    flags: AgtFlags

    def gains(self, laws: Mapping[str, Law], points: list[Point], reference: Point) -> Law:
        bench, aero, added = self.bench, self.bench.aero, self.flags.agt_damping
        mode, inertia = bench.mode("y"), aero.turbine.inertia_kg_m2
        twisting = sum(
            inertia * m.at_generator**2 / ((m.frequency_hz / mode.frequency_hz) ** 2 - 1.0)
            for m in bench.mechanics.drivetrain
        )
        thrust = aero.frozen_slopes(aero.thrust, reference)
        law = TorqueDamping(
            gain_n_s_m=bench.dashpot("y", added),
            slope_rad_m=mode.nod_rad_m,
            limit_nm=_TORQUE_LIMIT * aero.turbine.rated_generator_torque,
            ripple_gain=min(max(1.0 - twisting, -10.0), 10.0),
            pitch_gain_s=_THRUST_CANCELLING * float(thrust.speed / thrust.pitch),
        )
        self._loci = bench.follow("y", added, laws, self.name, law, [reference])
        return changed(law, gain_n_s_m=self._loci.factors[0] * law.gain_n_s_m)

    def describe(self) -> list[str]:
        return [f"agt: {self._loci}"]
