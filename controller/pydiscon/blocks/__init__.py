"""Filters, a PI controller, lookups and the other blocks that laws are made of.

Make a block in a law's `reset`, keep it as an attribute, and call its `step` once in each time
step. A block that has state takes the time step `dt`, in seconds, at every call.
"""

from pydiscon.blocks.bounds import RateLimit, approach, clip
from pydiscon.blocks.delay import Delay
from pydiscon.blocks.filters import BandPass, HighPass, Lag, LowPass, Notch
from pydiscon.blocks.lookup import Lookup, Lookup2D
from pydiscon.blocks.multiblade import coleman, inverse_coleman
from pydiscon.blocks.pi import PI
from pydiscon.blocks.state_space import StateSpace

__all__ = [
    "PI",
    "BandPass",
    "Delay",
    "HighPass",
    "Lag",
    "Lookup",
    "Lookup2D",
    "LowPass",
    "Notch",
    "RateLimit",
    "StateSpace",
    "approach",
    "clip",
    "coleman",
    "inverse_coleman",
]
