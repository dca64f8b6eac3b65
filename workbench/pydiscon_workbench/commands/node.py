"""`pydiscon node`. It imports nothing heavy until it runs."""

import argparse
import signal
import threading
from contextlib import suppress
from pathlib import Path

from pydiscon import InputError, load
from pydiscon_workbench.commands import FILE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help=FILE_HELP)
    add("--library", type=Path, metavar="FILE", help="The DISCON library. Default: pydiscon's.")
    add("--compiled", action="store_true", help="Build the controller, and run it as C.")
    add(
        "--link",
        choices=("udp", "tcp", "modbus"),
        default="udp",
        help="The protocol. Default: udp.",
    )
    add("--host", default="127.0.0.1", help="The address to listen on. Default: 127.0.0.1.")
    add("--port", type=int, help="The port, or 0 for any. Default: 4748, or 502 for Modbus.")
    add("--register-map", type=Path, metavar="FILE", help="The Modbus register map.")
    add("--key-file", type=Path, metavar="FILE", help="A file with the shared key, for udp or tcp.")
    add("--cpu", type=int, metavar="N", help="Pin the controller to this CPU. Default: the last.")


def run(given: argparse.Namespace) -> bool:
    from pydiscon_hil.links import frames, modbus, sockets
    from pydiscon_hil.links.node_process import Node, serve
    from pydiscon_hil.links.realtime import choose_cpu
    from pydiscon_hil.links.register_map import DEFAULT_MAP

    is_modbus = given.link == "modbus"
    port = (modbus.PORT if is_modbus else sockets.PORT) if given.port is None else given.port
    if not 0 <= port < 65536:
        raise InputError(f"--port {port} is not allowed: it must be from 0 to 65535.")
    if given.register_map and not is_modbus:
        raise InputError("--register-map is for --link modbus.")
    if given.key_file and is_modbus:
        raise InputError("--key-file would protect nothing: Modbus has no authentication.")
    key, cpu = frames.read_key(given.key_file), choose_cpu(given.cpu)
    library = given.library
    if library:
        given.file.open("rb").close()
    elif given.compiled:
        from pydiscon_workbench.building import built_library

        library = built_library(given.file)
    else:
        load(given.file)  # A wrong file is refused now. Each run then reads it afresh.
    node = Node(
        given.file.absolute(),
        library,
        given.link,
        given.host,
        port,
        given.register_map or DEFAULT_MAP,
        cpu=cpu,
        compiled=given.compiled,
    )

    def ready(port: int) -> None:
        host = f"[{given.host}]" if ":" in given.host else given.host
        if is_modbus:
            print("Modbus has no authentication: whoever reaches this port steps the controller.")
        flags = f"--link {given.link} --connect {host}:{port}"
        print(f"Serving {given.file}. Give the rig {flags}", flush=True)

    stopping = threading.Event()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits none.
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    with suppress(KeyboardInterrupt):
        serve(node, key, ready, stopping)
    return True
