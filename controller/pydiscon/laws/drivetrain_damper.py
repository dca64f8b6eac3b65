"""Damping of the first drivetrain mode."""

from pydiscon.blocks import BandPass, clip
from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term
from pydiscon.core.parameters import param


class DrivetrainDamper(Law):
    """Damps the drivetrain's torsion with a torque proportional to band-passed generator speed.

        Q = clip(gain * bandpass(w), -limit, limit)

    Q is the torque in N m, positive generating, and w is the generator speed in rad/s. Both are on
    the high-speed shaft.
    """

    frequency_hz: float = param(
        "Centre frequency of the band-pass filter: the first drivetrain torsion mode.",
        above=0,
        high=50,
    )
    damping: float = param(
        "Damping ratio of the band-pass filter: half its relative bandwidth.",
        default=0.5,
        above=0,
        high=5,
    )
    gain_nm_s: float = param(
        "Damping gain: generator torque per rad/s of band-passed generator speed.", low=0
    )
    limit_nm: float = param(
        "Saturation of the damper's generator torque offset, in both directions.", above=0
    )
    stage = Stage.ADD
    logged_terms = ("torque",)
    __state__ = ("band",)

    def reset(self, m: Measurements, c: Context) -> None:
        self.band = BandPass(self.frequency_hz, self.damping, m.generator_speed)

    def step(self, m: Measurements, c: Context) -> Term:
        torque = self.gain_nm_s * self.band.step(m.generator_speed, m.dt)
        return Term(torque=clip(torque, -self.limit_nm, self.limit_nm))
