"""The `pydiscon` command. Exit status: 0 done, 1 the run or check failed, 2 bad input."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from pydiscon import ControlError, InputError, __version__
from pydiscon_bindings import DisconError
from pydiscon_bindings.session.failure import describe, raised_by_users_code
from pydiscon_workbench.campaign import SchedulerLostError
from pydiscon_workbench.commands import flag as flag

# Each command is a module of `commands`. Its summary fits one line of an 80-column terminal.
GROUPS = {
    "get started": {
        "demo": "Simulate a built-in 5 MW turbine in turbulent wind, and plot it.",
    },
    "design a controller": {
        "tune": "Tune a controller for a turbine, and write its parameter file.",
        "check": "Compute the stability margins of every loop of a controller.",
    },
    "run it in a simulator": {
        "attach": "Edit an OpenFAST deck so that it loads your controller.",
        "doctor": "Find out why a deck or the DISCON library does not run.",
        "hawc2": "Print the htc block that loads the controller in HAWC2.",
        "shim": "Print the path of the DISCON library that calls Python.",
        "serve": "Run the controller as a server, outside the simulator's process.",
        "replay": "Run a controller on a recording, and compare the demands.",
    },
    "evaluate loads and energy": {
        "compare": "Simulate several controllers in the same winds and seas.",
        "dlc": "Simulate the IEC design load cases, and tabulate extreme loads.",
        "study": "Compare control strategies over a site's lifetime.",
        "loads": "Compute fatigue loads, extremes and modes from time series.",
    },
    "build it to C": {
        "build": "Build and verify a controller as a C library that needs no Python.",
        "about": "Print the sources that a built library was made from.",
    },
    "test it in real time": {
        "hil": "Run a controller against a real-time turbine model, with faults.",
        "node": "Run a DISCON library as the controller of a real-time rig.",
    },
}
COMMANDS = {name: summary for group in GROUPS.values() for name, summary in group.items()}


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # A pipe on Windows has a code page.
    given = _parser(words).parse_args(words)
    try:
        return 0 if given.run(given) else 1
    except InputError as error:
        status, message = 2, str(error)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        status, message = 2, f"{error.filename or 'a file'}: {error.strerror}."
    except (ControlError, DisconError, SchedulerLostError) as error:
        status, message = 1, str(error).removeprefix("pydiscon: ")
    except KeyboardInterrupt:
        status, message = 1, "interrupted."
    except Exception as error:
        if not raised_by_users_code(error):
            raise
        status, message = 2, describe(error, show_traceback=False)
    print(f"pydiscon: {message}", file=sys.stderr)
    return status


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """Import only the command that was asked for: python-control takes seconds to load."""
    parser = argparse.ArgumentParser(
        prog="pydiscon",
        usage="%(prog)s [-h] [--version] COMMAND ...",
        description=_overview(),
        epilog="Run `pydiscon COMMAND --help` for a command's arguments.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(
        prog=parser.prog, dest="command", required=True, metavar="COMMAND", help=argparse.SUPPRESS
    )
    asked = next((word for word in words if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        # An abbreviated flag would stop working when a later version adds a similar one.
        own = commands.add_parser(name, description=summary, allow_abbrev=False)
        if name == asked:
            module = importlib.import_module(f"pydiscon_workbench.commands.{name}")
            module.add_arguments(own)
            own.set_defaults(run=module.run)
    return parser


def _overview() -> str:
    """argparse can only list commands in one group."""
    lines = ["Wind turbine control in Python."]
    for job, group in GROUPS.items():
        lines += ["", f"{job}:", *(f"  {name:<9}{summary}" for name, summary in group.items())]
    return "\n".join(lines)
