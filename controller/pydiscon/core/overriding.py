"""Laws that have the last word on a demand, short of the limits."""

from pydiscon.core.channels import Measurements
from pydiscon.core.context import Context
from pydiscon.core.law import Law, Stage, Term


class Overriding(Law):
    """Its term is logged, but is no part of the sum. `override` gets that sum instead.

    Only production is overridden, so starts and stops stay with their own laws. The turbine's
    limits hold for what it returns, beside a library too.
    """

    stage = Stage.ADD

    def gives_back(self, m: Measurements) -> bool:
        """Tell, ahead of a step, whether the speed loops take over in it. They are then reset."""
        return False

    def override(self, total: Term, m: Measurements, c: Context) -> Term | None:
        """Return what takes the place of the sum of terms, or None to leave that as it is."""
        return None
