"""Between hosts and controllers: the Python side of the shim, and a loader for DISCON libraries."""

from pydiscon_bindings._location import shim_path
from pydiscon_bindings._recording import Recording
from pydiscon_bindings._replay import assert_replays, replay
from pydiscon_bindings.loader import DisconError, DisconLibrary

__all__ = ["DisconError", "DisconLibrary", "Recording", "assert_replays", "replay", "shim_path"]
