"""Keeps the rotor out of bands of speed."""

from pydiscon.core.law import Law, Stage


class SpeedExclusion(Law):
    """Keeps the rotor out of bands of speed."""

    stage = Stage.REQUEST
