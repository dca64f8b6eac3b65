"""A second import path for four filters of `pydiscon.blocks`."""

from pydiscon.blocks.filters import BandPass, Lag, LowPass, Notch

__all__ = ["BandPass", "Lag", "LowPass", "Notch"]
