"""Turns the nacelle into the wind."""

from pydiscon.core.law import Law, Stage


class YawControl(Law):
    """Turns the nacelle into the wind."""

    stage = Stage.ADD
