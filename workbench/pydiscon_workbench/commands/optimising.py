"""The flags of `pydiscon tune --optimise`."""

import argparse
from collections.abc import Callable
from pathlib import Path

from pydiscon import InputError
from pydiscon.core.parameters import specs_of
from pydiscon_workbench.commands import flag
from pydiscon_workbench.commands.compare import add_conditions
from pydiscon_workbench.commands.flags import (
    add_out,
    built,
    edits_in,
    names_in,
    typed_keys,
    winds_in,
    workers_of,
)
from pydiscon_workbench.comparing.conditions import Conditions

_CANDIDATES, _MOST_CANDIDATES = 40, 2000
_KEYS = (
    "lower", "hold", "vary", "against", "candidates", "out", "winds", "set", "workers", "scheduler",
    *specs_of(Conditions),
)  # fmt: skip


def add_optimising(parser: argparse.ArgumentParser) -> None:
    own = parser.add_argument_group("the optimiser")
    own.add_argument(
        "--optimise",
        "--optimize",
        action="store_true",
        help="After tuning, search for lower loads on the built-in plant, and confirm the result "
        "with new seeds.",
    )
    own.add_argument("--lower", metavar="A,B", help="The measures to minimise. Default: tower_del.")
    own.add_argument(
        "--hold",
        metavar="A,B=X",
        help="Constraints: measures, each with its limit in per cent of the baseline, and "
        "margin=X for the modulus margin. Default: energy, speed_deviation, pitch_travel and "
        "top_speed.",
    )
    own.add_argument(
        "--vary",
        metavar="A,B=X:Y",
        help="The parameters to vary, as in laws.nod.gain=0:0.01. Default: usual, the speed loop's "
        "keys.",
    )
    own.add_argument(
        "--against",
        type=Path,
        metavar="FILE.toml",
        help="The baseline controller. Default: the file as tuned.",
    )
    own.add_argument(
        "--candidates",
        type=int,
        metavar="N",
        help=f"The maximum number of candidates to simulate. Default: {_CANDIDATES}.",
    )
    add_out(own, "FILE-search, beside the parameter file")
    add_conditions(own)


def optimising(given: argparse.Namespace) -> Callable[[], bool]:
    """Check the flags, and return what is to follow the tuning."""
    if not given.optimise:
        if idle := [key for key in _KEYS if getattr(given, key) is not None]:
            raise InputError(f"{flag(idle[0])} has no effect without --optimise.")
        return lambda: True
    from pydiscon.files.config import read_settings
    from pydiscon_workbench.optimising.aims import read_aims
    from pydiscon_workbench.optimising.optimise import Wish, optimise

    most = _CANDIDATES if given.candidates is None else given.candidates
    if not 1 <= most <= _MOST_CANDIDATES:
        raise InputError(f"--candidates {most}: it must be from 1 to {_MOST_CANDIDATES}.")
    if given.against:
        read_settings(given.against)
    wish = Wish(
        aims=read_aims(names_in(given.lower), names_in(given.hold)),
        vary=names_in(given.vary),
        against=given.against,
        candidates=most,
        conditions=built(Conditions, typed_keys(given, Conditions)),
        winds=winds_in(given.winds),
        edits=edits_in(given.set),
        out=given.out or given.output.with_name(f"{given.output.stem}-search"),
        workers=workers_of(given),
        scheduler=given.scheduler,
    )
    return lambda: optimise(given.deck, given.output, wish)
