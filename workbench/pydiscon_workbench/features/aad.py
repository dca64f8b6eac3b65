"""`aad`: collective pitch against the tower's fore-aft motion."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from pydiscon import InputError, Law, param
from pydiscon.core.parameters import Configurable, changed
from pydiscon.laws import (
    AerodynamicDamping,
)
from pydiscon_workbench.features.feature import ESTIMATORS, Feature

if TYPE_CHECKING:
    from pydiscon_workbench.tuning.operating import Point

FLOATING_DAMPING = 0.03
_LEAST_SPEED_MARGIN, _LEAST_OWN_MARGIN = 0.3, 0.4
_LAG_RADIANS = 5.0  # Of the tower's mode.
_UNLAGGED = 0.12  # A spring alone leaves the stiffer mode to ring.
_LAGGED_FACTORS = (5.0, 4.0, 3.0, 2.0, 1.0)  # The first gives the dashpot's force at the mode.


class AadFlags(Configurable):
    aad_damping: float | None = param(
        "Damping ratio that aad adds to the fore-aft mode. Default: 0.15. A floater has no "
        "default.",
        default=None,
        above=0,
        high=0.5,
    )


class Aad(Feature):
    name, Flags = "aad", AadFlags
    needs = (*ESTIMATORS, "tower_motion")
    is_damper, remedy = True, "Ask for less with --aad-damping."
    flags: AadFlags

    def design(self) -> None:
        if self.bench.mechanics.platform and not self.flags.aad_damping:
            raise InputError(
                "aad is refused on a floater. The platform's slow motion sets the tower's fatigue "
                "there, and aad can raise that. Leave it out with --disable aad, or try it on "
                f"purpose with --aad-damping {FLOATING_DAMPING} and `pydiscon compare`."
            )

    def gains(self, laws: Mapping[str, Law], points: list[Point], reference: Point) -> Law:
        bench, aero = self.bench, self.bench.aero
        added = self.flags.aad_damping or 0.15
        thrust, torque = (
            np.array([-aero.frozen_slopes(load, point).pitch for point in points])
            for load in (aero.thrust, aero.torque)
        )
        law = AerodynamicDamping(
            gain_n_s_m=bench.dashpot("x", added),
            table_pitch_deg=tuple(math.degrees(point.pitch) for point in points),
            table_thrust_n=tuple(np.maximum(thrust, 0.1 * np.abs(thrust).max())),
            table_torque_nm=tuple(np.maximum(torque, 0.0)),
            table_eta=(1.0,) * len(points),
        )
        loci = bench.follow("x", added, laws, self.name, law, points)
        self._said, law = str(loci), changed(law, table_eta=loci.factors)
        if bench.hides_ripple or bench.mechanics.platform:
            return law
        for point in points:
            alone, damped = (bench.margins({**laws, **more}, point) for more in ({}, {"aad": law}))
            if damped.modulus < min(alone.modulus, _LEAST_SPEED_MARGIN):
                return self._lagged(laws, law, points)
        return law

    def _lagged(self, laws: Mapping[str, Law], law: AerodynamicDamping, points: list[Point]) -> Law:
        """A speed loop that rings below the tower's mode rings more under a dashpot, which delays
        the thrust that follows its pitch. A spring lowers that loop's gain instead."""
        bench = self.bench
        law = changed(law, lag_s=_LAG_RADIANS / (math.tau * bench.mode("x").frequency_hz))

        def factor(point: Point) -> float:
            for eta in _LAGGED_FACTORS:
                trial = changed(law, table_eta=(eta,) * len(points))
                found = bench.margins({**laws, "aad": trial}, point)
                if found.stable and found.others["aad"] >= _LEAST_OWN_MARGIN:
                    return eta
            return 0.0

        self._said = (
            "plain damping would make the library's speed loop ring. So the velocity is given a "
            f"lag of {law.lag_s:.1f} s, and aad acts mostly as a spring, which raises the tower's "
            "frequency."
        )
        return changed(law, table_eta=tuple(map(factor, points)), unlagged=_UNLAGGED)

    def describe(self) -> list[str]:
        return [f"aad: {self._said}"]
