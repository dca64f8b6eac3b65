"""Individual pitch against the loads of each turn."""

from pydiscon.core.law import Law, Stage


class IndividualPitch(Law):
    """Individual pitch against the loads of each turn."""

    stage = Stage.ADD
