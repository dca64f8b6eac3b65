"""Calls any DISCON library from Python, and replays recorded runs.

The package also holds the Python side of the shim, the library that hands a host's calls to Python.
"""

from pydiscon.laws import Library
from pydiscon.moved import keep_paths
from pydiscon_bindings.loader import DisconError, DisconLibrary, LoadedPort
from pydiscon_bindings.location import shim_path
from pydiscon_bindings.session.recording import Recording
from pydiscon_bindings.session.replay import Difference, assert_replays, replay

__all__ = [
    "Difference",
    "DisconError",
    "DisconLibrary",
    "Recording",
    "assert_replays",
    "replay",
    "shim_path",
]

Library.open_port = LoadedPort
keep_paths(__name__, {"_server": "net.server"})  # Copies of the first release's library start it.
