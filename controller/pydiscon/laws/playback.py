"""Demands from a table."""

from pydiscon.core.law import Law, Stage


class Playback(Law):
    """Demands from a table."""

    stage = Stage.ADD
