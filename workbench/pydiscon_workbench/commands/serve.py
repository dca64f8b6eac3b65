"""`pydiscon serve`: runs the controller for shims in other processes."""

import argparse
import signal
from contextlib import suppress
from pathlib import Path

from pydiscon import InputError, load
from pydiscon_bindings.net.server import Server
from pydiscon_hil.links.frames import read_key
from pydiscon_workbench.commands import FILE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE.toml", help=FILE_HELP)
    add("--host", default="127.0.0.1", help="The address to listen on. Default: 127.0.0.1.")
    add("--port", type=int, default=4747, help="The port, or 0 for any. Default: 4747.")
    add("--key-file", type=Path, metavar="FILE", help="A file with the shared key.")


def run(given: argparse.Namespace) -> bool:
    serve(given.file, given.host, given.port, given.key_file)
    return True


def serve(file: Path, host: str, port: int, key_file: Path | None) -> None:
    load(file)  # A wrong file is refused now. Each turbine then reads it afresh.
    key = read_key(key_file)
    if not 0 <= port < 65536:
        raise InputError(f"--port {port} is not allowed: it must be from 0 to 65535.")
    server = Server(file.absolute(), host, port, key)
    address = f"[{host}]" if ":" in host else host
    print(f"Serving {file}. Give the host PYDISCON_SERVER={address}:{server.port}", flush=True)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits none.
    signal.signal(signal.SIGTERM, lambda *_: server.close())
    with suppress(KeyboardInterrupt):
        server.serve()
