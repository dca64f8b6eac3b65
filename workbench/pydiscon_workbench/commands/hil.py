"""The flags of `pydiscon hil`. It imports nothing heavy until it runs."""

import argparse
from pathlib import Path

from pydiscon_workbench.features.registry import ENABLE_HELP


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", type=Path, nargs="*", metavar="SCENARIO", help="Files, or folders of them.")
    add("--suite", action="store_true", help="Run the acceptance suite that comes with pydiscon.")
    add("--duration", type=float, metavar="S", help="Default: the scenario's, or 60.")
    add("--rate-hz", type=float, metavar="N", help="Default: the scenario's, or 100.")
    add("--out", type=Path, default=Path("pydiscon-hil"), metavar="DIR", help="For the results.")
    add("--fast", action="store_true", help="Leave the wall clock, and go as fast as both can.")
    add("--compiled", action="store_true", help="Run the plant, the link and our controller in C.")
    add("--cpu", type=int, metavar="N", help="The CPU to keep to. Default: the last.")
    add("--plant", metavar="NAME", help="5mw, 10mw or DECK.fst. Default: the scenario's, or 5mw.")

    add = parser.add_argument_group("a node that the rig starts").add_argument
    add("--controller", type=Path, metavar="FILE", help="Its parameters. Default: the plant's.")
    add("--library", type=Path, metavar="FILE", help="A DISCON library. Default: our shim.")
    add("--enable", default="", metavar="A,B", help=ENABLE_HELP)

    add = parser.add_argument_group("the link").add_argument
    add("--link", metavar="KIND", help="udp, tcp, modbus or file.py:Class. Default: udp.")
    add("--connect", metavar="HOST:PORT", help="Use a controller that is running there.")
    add("--register-map", type=Path, metavar="FILE", help="For Modbus.")
    add("--key-file", type=Path, metavar="FILE", help="Holds the key shared with that node.")


def run(given: argparse.Namespace) -> bool:
    from pydiscon_workbench.rig.runs import run_all

    return run_all(given)
