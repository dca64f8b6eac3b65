"""The flags of `pydiscon loads`. It imports nothing heavy until it runs."""

import argparse
import math
import re
from pathlib import Path

from pydiscon import InputError
from pydiscon_workbench.commands import flag

METHODS = ("decay", "half-power", "autocorrelation", "efdd")
DEFAULTS = {"wohler": [4.0], "years": 20.0, "scf": 1.0, "points": 24, "max_pitch_rate_deg_s": 10.0}
# Each number's lower limit, which it must exceed, and its upper one.
_RANGES = {
    "wohler": (0.0, 50.0),
    "years": (0.0, 1000.0),
    "scf": (0.0, 100.0),
    "factor": (0.0, 10.0),
    "points": (3, 360),
    "diameter_m": (0.0, 100.0),
    "thickness_m": (0.0, 1.0),
    "thickness_exponent": (-1e-9, 1.0),
    "max_pitch_rate_deg_s": (0.0, 1000.0),
    "hours_between_stops": (0.0, 1e9),
    "start_stop_increase": (-1.0, 1e6),
    "band_hz": (-1e-9, 1e9),
    "start_s": (-1e12, 1e12),
    "end_s": (-1e12, 1e12),
}
_LIFETIME = ("cases", "start_stop", "hours_between_stops")
_CURVE = ("sn_curve", "thickness_m", "thickness_exponent", "scf", "years", "start_stop_increase")
_SECTION = (*_LIFETIME, *_CURVE, "diameter_m", "moments", "points")
# Each job, as a message names it, and the flags that it takes.
_JOBS = {
    "extremes": ("--extremes", ("extremes", "channel", "cases", "factor", "csv")),
    "identify": ("--identify", ("identify", "channel", "band_hz")),
    "measures": ("--measures", ("measures", *_SECTION, "max_pitch_rate_deg_s")),
    "diameter_m": ("--diameter-m", (*_SECTION, "axial_force")),
    "sn_curve": ("--sn-curve and no --diameter-m", ("channel", "wohler", *_LIFETIME, *_CURVE)),
    "files": ("equivalent loads alone", ("channel", "wohler", "close_residue", *_LIFETIME)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # argparse takes what this matches for a value, and a channel may be named -ReactMYss.
    parser._negative_number_matcher = re.compile(r"-(?:\.?\d|[A-Za-z]\w)")
    add = parser.add_argument
    add(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help="Time series: OpenFAST's .out or .outb, HAWC2's .sel, Bladed's .$PJ or .$NN, a log or "
        "a CSV file. Several are pooled.",
    )
    add(
        "--channel",
        action="append",
        metavar="NAME",
        help="A channel to read. Repeat the flag for more. Default: all.",
    )
    add("--start-s", type=float, metavar="X", help="Discard the data before this time.")
    add("--end-s", type=float, metavar="X", help="Discard the data after this time.")
    add("--json", action="store_true", help="Print JSON in place of a table.")

    add = parser.add_argument_group("damage-equivalent loads").add_argument
    add(
        "--wohler",
        type=float,
        action="append",
        metavar="M",
        help="The Wohler exponent (S-N slope). Give it once, or once for each --channel. Default: "
        "4.",
    )
    add(
        "--close-residue",
        action="store_true",
        help="Count as if each file repeated, so that no half cycles remain.",
    )

    add = parser.add_argument_group("damage").add_argument
    add(
        "--sn-curve",
        metavar="CURVE",
        help="The S-N curve: one of DNV's, as in D-air, D-cathodic or D-corrosion, or your own, as "
        "M,LOGA or M1,LOGA1,M2,LOGA2.",
    )
    add("--thickness-m", type=float, metavar="X", help="The wall thickness.")
    add(
        "--thickness-exponent",
        type=float,
        metavar="K",
        help="The exponent of the thickness correction. Default: the S-N curve's, or 0.",
    )
    add("--scf", type=float, metavar="X", help="Stress concentration factor. Default: 1.")
    add("--years", type=float, metavar="X", help="The lifetime. Default: 20.")
    add(
        "--diameter-m",
        type=float,
        metavar="X",
        help="Compute the damage around a tubular section of this diameter.",
    )
    add(
        "--moments",
        nargs=2,
        metavar=("MX", "MY"),
        help="The channels of the section's bending moments. Default: M1N1MKxe M1N1MKye.",
    )
    add("--axial-force", metavar="NAME", help="The channel of the axial force. Default: none.")
    add("--points", type=int, metavar="N", help="Points around the section. Default: 24.")
    add("--measures", action="store_true", help="Compute the eleven lifetime measures of a study.")
    add(
        "--max-pitch-rate-deg-s",
        type=float,
        metavar="X",
        help="The pitch rate limit, for the actuator's duty cycle. Default: 10.",
    )

    add = parser.add_argument_group("lifetime").add_argument
    add(
        "--cases",
        type=Path,
        metavar="TABLE",
        help="A table of files and their probabilities, in place of FILE.",
    )
    add(
        "--start-stop",
        type=Path,
        metavar="FILE",
        help="A run in the same conditions as FILE, with one start and one stop.",
    )
    add(
        "--start-stop-increase",
        type=float,
        metavar="R",
        help="What a start and a stop add to an hour's damage: 2.05 for 205 %%.",
    )
    add(
        "--hours-between-stops",
        type=float,
        metavar="N",
        help="The hours between stops, for --start-stop or --start-stop-increase.",
    )

    add = parser.add_argument_group("extremes").add_argument
    add("--extremes", action="store_true", help="Tabulate the extreme loads of FILE or --cases.")
    add("--factor", type=float, metavar="X", help="The safety factor for loads. Default: 1.")
    add(
        "--csv",
        type=Path,
        metavar="FILE",
        help="Write the extremes to this file, each with its simultaneous loads.",
    )

    add = parser.add_argument_group("frequency and damping").add_argument
    add("--identify", type=str.lower, choices=METHODS, help="Identify the strongest mode.")
    add(
        "--band-hz",
        type=float,
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="The frequency band in which to look for the mode.",
    )


def run(given: argparse.Namespace) -> bool:
    job = _check(given)
    from pydiscon_workbench.loads import extremes_job, jobs, report

    for key, default in DEFAULTS.items():
        if getattr(given, key) is None:
            setattr(given, key, default)
    work, as_text = {
        "extremes": (extremes_job.extremes, report.extremes),
        "identify": (jobs.identify, report.modes),
        "measures": (jobs.measures, report.measures),
        "diameter_m": (jobs.section, report.section),
    }.get(job, (jobs.channels, report.channels))
    found = work(given)
    as_json = report.as_json(found)  # Refuses a result that overflowed, in either form.
    print(as_json if given.json else as_text(found))
    return True


def _check(given: argparse.Namespace) -> str:
    """Return the job that the flags ask for. A flag that would do nothing is refused."""
    named = {key for key, value in vars(given).items() if value is not None and value is not False}
    for key in named & _RANGES.keys():
        low, high = _RANGES[key]
        values = getattr(given, key)
        for value in values if isinstance(values, list) else [values]:
            if math.isnan(value) or not low < value <= high:
                least = "0 or more" if low == -1e-9 else f"above {low:g}"
                raise InputError(f"{flag(key)} {value:g} must be {least}, and at most {high:g}.")
    job = next(key for key in _JOBS if key in named)
    title, taken = _JOBS[job]
    optional = {key for _, keys in _JOBS.values() for key in keys}
    if idle := sorted(named & optional - set(taken)):
        raise InputError(f"{flag(idle[0])} has no use with {title}.")
    needs = {"measures": ("diameter_m", "thickness_m", "sn_curve"), "identify": ("channel",)}
    needs |= {"diameter_m": ("thickness_m", "sn_curve"), "sn_curve": ("channel",)}
    pairs = [(job, key) for key in needs.get(job, ())] + [("thickness_exponent", "thickness_m")]
    pairs += [(key, "hours_between_stops") for key in ("start_stop", "start_stop_increase")]
    for key, other in pairs:
        if key in named and other not in named:
            raise InputError(f"{flag(key)} needs {flag(other)}.")
    if bool(given.files) == bool(given.cases):
        raise InputError("name the files to read, or a table of them with --cases, and not both.")
    if len(given.files) != 1 and (given.identify or given.start_stop):
        raise InputError(f"{'--identify' if given.identify else '--start-stop'} takes one FILE.")
    if given.wohler and len(given.wohler) not in (1, len(given.channel or ())):
        raise InputError("give --wohler once, or once for each --channel.")
    if given.channel and len(set(given.channel)) < len(given.channel):
        raise InputError("a --channel is named twice. For another slope, run the command again.")
    if given.band_hz and given.band_hz[0] >= given.band_hz[1]:
        raise InputError("--band-hz takes the lower frequency first.")
    return job
