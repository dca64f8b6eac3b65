"""Runs a node of any kind, with what real time the system allows."""

import threading
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from pydiscon_hil.links.modbus_node import serve_modbus
from pydiscon_hil.links.native import native
from pydiscon_hil.links.node import Session, serve_frames
from pydiscon_hil.links.realtime import NODE_PRIORITY, favoured, no_collector
from pydiscon_hil.links.register_map import DEFAULT_MAP, RegisterMap


class Node(NamedTuple):
    parameters: Path | str
    library: Path | str | None = None
    """None for our shim."""
    kind: str = "udp"
    host: str = "127.0.0.1"
    port: int = 0
    register_map: Path | str = DEFAULT_MAP
    output_root: Path | str = ""
    real_time: bool = True
    cpu: int | None = None
    compiled: bool = False
    """Whether C serves the samples of a run over UDP or TCP."""


def serve(node: Node, key: bytes, ready: Callable[[int], None], stopping: threading.Event) -> None:
    """Answer until `stopping` is set. `ready` is told the port."""
    library = Path(node.library) if node.library else None
    session = Session(library, Path(node.parameters), node.output_root)
    if node.compiled and node.kind != "modbus":
        native()  # It is built before anything waits for it.
    wanted = (node.cpu, NODE_PRIORITY) if node.real_time else (None, None)
    with closing(session), favoured(*wanted), no_collector():
        if node.kind == "modbus":
            layout = RegisterMap(Path(node.register_map))
            serve_modbus(session, layout, node.host, node.port, ready, stopping)
        else:
            place = node.kind, node.host, node.port
            serve_frames(session, *place, key, ready, stopping, node.compiled)
