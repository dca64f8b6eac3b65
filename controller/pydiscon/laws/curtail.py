"""Holds the power to a limit."""

from pydiscon.core.law import Law, Stage


class Curtailment(Law):
    """Holds the power to a limit."""

    stage = Stage.REQUEST
