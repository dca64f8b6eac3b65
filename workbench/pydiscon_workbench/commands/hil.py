"""The flags of `pydiscon hil`. It imports nothing heavy until it runs."""

import argparse
from pathlib import Path

from pydiscon_workbench.features.registry import ENABLE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", type=Path, nargs="*", metavar="SCENARIO", help="Scenario files or folders.")
    add("--suite", action="store_true", help="Run the acceptance suite that comes with pydiscon.")
    add(
        "--duration",
        type=float,
        metavar="S",
        help="Seconds to run. Default: the scenario's, or 60.",
    )
    add("--rate-hz", type=float, metavar="N", help="Sample rate. Default: the scenario's, or 100.")
    add(
        "--out",
        type=Path,
        default=Path("pydiscon-hil"),
        metavar="DIR",
        help="The folder for the results. Default: %(default)s.",
    )
    add("--fast", action="store_true", help="Run as fast as possible, and not in real time.")
    add("--compiled", action="store_true", help="Run the plant, the link and the controller as C.")
    add("--cpu", type=int, metavar="N", help="Pin the rig to this CPU. Default: the last.")
    add(
        "--plant",
        metavar="NAME",
        help="The turbine model: 5mw, 10mw or DECK.fst. Default: the scenario's, or 5mw.",
    )

    add = parser.add_argument_group("the controller, if the rig starts it").add_argument
    add(
        "--controller",
        type=Path,
        metavar="FILE",
        help="The controller's parameter file. Default: the one that comes with the plant.",
    )
    add("--library", type=Path, metavar="FILE", help="The DISCON library. Default: pydiscon's.")
    add("--enable", default="", metavar="A,B", help=ENABLE_HELP)

    add = parser.add_argument_group("the link to the controller").add_argument
    add("--link", metavar="KIND", help="udp, tcp, modbus or file.py:Class. Default: udp.")
    add("--connect", metavar="HOST:PORT", help="Use a controller that is running at this address.")
    add("--register-map", type=Path, metavar="FILE", help="The Modbus register map.")
    add(
        "--key-file",
        type=Path,
        metavar="FILE",
        help="A file with the key that the rig shares with the running controller.",
    )


def run(given: argparse.Namespace) -> bool:
    from pydiscon_workbench.rig.runs import run_all

    return run_all(given)
