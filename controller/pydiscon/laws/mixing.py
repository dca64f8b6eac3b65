"""Slow periodic pitch that mixes the wake."""

from pydiscon.core.law import Law, Stage


class WakeMixing(Law):
    """Slow periodic pitch that mixes the wake."""

    stage = Stage.ADD
