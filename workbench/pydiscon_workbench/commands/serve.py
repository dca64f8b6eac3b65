"""`pydiscon serve`: runs the controller for shims in other processes."""

import argparse
import signal
from contextlib import suppress
from pathlib import Path

from pydiscon import InputError, load
from pydiscon_bindings.net.server import Server
from pydiscon_hil.links.frames import read_key


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE.toml")
    parser.add_argument("--host", default="127.0.0.1", help="Default: 127.0.0.1.")
    parser.add_argument("--port", type=int, default=4747, help="0 for any. Default: 4747.")
    parser.add_argument("--key-file", type=Path, metavar="FILE", help="Holds the shared key.")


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
