"""From a parameter file to a library that needs no Python, and its proof."""

from pydiscon_workbench.building.product import build, built_library

__all__ = ["build", "built_library"]
