"""The `pydiscon` command. Exit status: 0 done, 1 the run or check failed, 2 bad input."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from pydiscon import ControlError, InputError, __version__
from pydiscon_bindings import DisconError
from pydiscon_bindings.session.failure import describe, raised_by_users_code
from pydiscon_workbench.campaign import SchedulerLostError
from pydiscon_workbench.commands import flag as flag

# Each is a module of `commands`.
COMMANDS = {
    "demo": "Fly the built-in turbine through the compiled shim, and plot it.",
    "tune": "Write a parameter file for an OpenFAST deck.",
    "check": "Find the margins of a parameter file as it stands, with its laws or its library.",
    "compare": "Fly controllers side by side, on the same winds and seas.",
    "dlc": "Fly IEC's design load cases, and give the table of extreme loads.",
    "attach": "Point a deck's ServoDyn file at the shim, or at a build, and a parameter file.",
    "build": "Write a controller as C and as a library that needs no Python, and prove it.",
    "about": "Print what a built library was built from.",
    "shim": "Print the path of the library.",
    "doctor": "Load the library as a host would, and check a deck's switches.",
    "replay": "Run a recording through the controller, with no simulator.",
    "serve": "Run the controller for shims in other processes.",
    "hawc2": "Print the htc block that loads the controller in HAWC2.",
    "hil": "Run a controller against a turbine in real time, with faults.",
    "node": "Load a DISCON library, and answer a rig in another process.",
    "loads": "Find fatigue loads, damage and modes in time series.",
    "study": "Compare control strategies over a site's lifetime.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else arguments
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
    parser = argparse.ArgumentParser(prog="pydiscon", description="Wind turbine control in Python.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    asked = next((word for word in words if word in COMMANDS), None)
    for name, summary in COMMANDS.items():
        # An abbreviated flag would stop working when a later version adds a similar one.
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == asked:
            module = importlib.import_module(f"pydiscon_workbench.commands.{name}")
            module.add_arguments(own)
            own.set_defaults(run=module.run)
    return parser
