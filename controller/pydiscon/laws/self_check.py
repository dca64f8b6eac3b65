"""A law that checks the signs of a host's measurements and demands, as in a new HAWC2 model."""

import cmath
import math

from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Term
from pydiscon.core.turbine import Turbine

__all__ = ["SelfCheck"]

_SETTLE_S, _LISTEN_S = 40.0, 40.0
_PITCH_HZ, _TORQUE_HZ = 0.1, 0.075  # Well below a fixed tower's mode, with whole periods in 40 s.
_OFFSETS = (0.0, 0.02, -0.02)  # rad
_SIGNALS = (
    "count", "speed", "turned", "torque", "thrust", "driving", "eased", "pitched", "thrust swing",
    "fore-aft", "torque swing", "side-side",
)  # fmt: skip


class SelfCheck(Law):
    """Excites the turbine to check the signs of the host's channels, and reports after 80 s.

    It needs a turbine on a fixed foundation, in a steady, sheared wind above rated. Below its
    natural frequency a tower moves with the force on it, so its acceleration opposes that force.
    """

    __state__ = ("began", "azimuth", "done", "sums")
    _totals: list[complex]
    _ups: list[complex]

    @property
    def sums(self) -> dict[str, complex]:
        """Of each signal so far, by name."""
        ups = {f"up {blade}": total for blade, total in enumerate(self._ups)}
        return dict(zip(_SIGNALS, self._totals, strict=True)) | ups

    @sums.setter
    def sums(self, sums: dict[str, complex]) -> None:
        self._totals = [sums.get(name, 0.0) for name in _SIGNALS]
        self._ups = [sums.get(f"up {blade}", 0.0) for blade in range(len(self._ups))]

    def prepare(self, turbine: Turbine) -> None:
        self._rated_torque = turbine.rated_generator_torque

    def reset(self, m: Measurements, c: Context) -> None:
        self.began, self.azimuth, self.done = m.time, m.azimuth, False
        self._totals, self._ups = [0j] * len(_SIGNALS), [0j] * len(m.pitch)

    def step(self, m: Measurements, c: Context) -> Term | None:
        time = m.time - self.began
        if self.done:
            return None
        nodding, swaying = (cmath.exp(1j * math.tau * hz * time) for hz in (_PITCH_HZ, _TORQUE_HZ))
        if time >= _SETTLE_S + _LISTEN_S:
            for what, ok in self._judge():
                c.notes.append(f"self-check {'passed' if ok else 'FAILED'}: {what}")
            self.done = True
        elif time >= _SETTLE_S:
            self._listen(m, c, nodding, swaying)
        self.azimuth = m.azimuth
        offsets = tuple(_OFFSETS[blade] for blade in range(len(m.pitch)))
        return Term(0.005 * nodding.imag, 0.05 * self._rated_torque * swaying.imag, offsets)

    def _listen(self, m: Measurements, c: Context, nodding: complex, swaying: complex) -> None:
        moments = m.root_moment_out_of_plane
        thrust = sum(moments)
        signals = (  # Those of _SIGNALS.
            1.0,
            c.rotor_speed * m.dt,
            math.remainder(m.azimuth - self.azimuth, math.tau),
            m.generator_torque / self._rated_torque,
            thrust,
            sum(m.root_moment_in_plane),
            moments[0] - moments[1],
            m.pitch[1] - m.pitch[0],
            thrust / nodding,
            m.fore_aft_acceleration / nodding,
            m.generator_torque / swaying,
            m.side_side_acceleration / swaying,
        )
        for number, value in enumerate(signals):
            self._totals[number] += value
        for blade, moment in enumerate(moments):
            up = cmath.exp(1j * (m.azimuth + blade * math.tau / len(moments)))
            self._ups[blade] += (moment - thrust / len(moments)) / up

    def _judge(self) -> tuple[tuple[str, bool], ...]:
        (
            count, speed, turned, torque, thrust, driving, eased, pitched, thrust_swing,
            fore_aft, torque_swing, side_side,
        ) = self._totals  # fmt: skip
        return (
            ("the azimuth rises at the rotor's speed", abs(turned / speed - 1) < 0.05),
            ("the generator is near rated torque", abs(torque / count - 1) < 0.1),
            ("out-of-plane moments are positive downwind", _along(thrust)),
            ("in-plane moments are positive driving", _along(driving)),
            ("the blade that is pitched most carries least", _along(eased) and _along(pitched)),
            ("each blade carries most when it is up", all(_along(up) for up in self._ups)),
            ("fore-aft acceleration is positive downwind", _along(-fore_aft, thrust_swing)),
            ("side-side acceleration is positive to the left", _along(side_side, torque_swing)),
        )


def _along(a: complex, b: complex = 1.0) -> bool:
    """Tell whether two phasors are within 60 degrees."""
    return bool(a and b) and abs(cmath.phase(a / b)) < math.pi / 3
