"""Takes set points from a controller of the whole farm."""

from pydiscon.core.law import Law, Stage


class FarmLink(Law):
    """Takes set points from a controller of the whole farm."""

    stage = Stage.REQUEST
