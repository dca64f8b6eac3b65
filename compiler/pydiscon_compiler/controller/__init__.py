"""The controller of a parameter file, as C."""

from pydiscon_compiler.controller.ports import Port
from pydiscon_compiler.controller.translation import Translation, translate

__all__ = ["Port", "Translation", "translate"]
