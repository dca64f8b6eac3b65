"""The rise of the pitch gains that `pydiscon check` says is unstable, beside OpenFAST's.

OpenFAST flies in steady, even wind, and the gains are bisected to 0.25 dB. A flight is unstable if
the swing of pitch grows, or ends as a limit cycle. Exits with 1 past 2 dB of difference.
"""

import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from figures import print_table, verdict
from flights import Case, arguments, at_start, fly_all, tuning, variant
from pydiscon.core.turbine import RPM
from pydiscon_workbench.design import LinearModel, linearise

_SECONDS, _CYCLE_DEG = 90.0, 0.5


def predicted(model: LinearModel) -> tuple[float, float]:
    """Return the least rise of gain that is unstable, in dB, and the Hz of that swing."""
    w, loop = model.margins["pitch"]
    crossings = np.flatnonzero((loop.imag[:-1] * loop.imag[1:] < 0.0) & (abs(loop[1:]) < 1.0))
    at = min(crossings, key=lambda n: loop.real[n])
    share = loop.imag[at] / (loop.imag[at] - loop.imag[at + 1])
    gain = loop.real[at] + share * (loop.real[at + 1] - loop.real[at])
    return float(-20.0 * np.log10(-gain)), float(w[at] / (2.0 * np.pi))


def is_unstable(deck: Path, file: Path, model: LinearModel, work: Path, rise_db: float) -> bool:
    pitch, at = tomllib.loads(file.read_text())["pitch"], model.point
    gains = {k: [x * 10 ** (rise_db / 20) for x in pitch[k]] for k in ("table_kp_s", "table_ki")}
    start = at_start(np.degrees(at.pitch), round(at.rotor_speed / RPM, 3)) | {"TTDspFA": 0.2}
    edits = {"EDFile": start, "InflowFile": {"PLExp": 0}}
    case = Case(deck, at.wind, None, _SECONDS, variant(file, pitch=gains), edits, settling=0.0)
    flown, hertz = fly_all([case], work, 1)[case], predicted(model)[1]
    band = butter(2, (0.6 * hertz, 1.4 * hertz), "bandpass", fs=20.0, output="sos")
    swing, time = sosfiltfilt(band, flown["BldPitch1"]), flown["Time"]
    early, late = (swing[(time > a) & (time < a + 20.0)].std() for a in (35.0, 62.0))
    return bool(late > early or (late > 0.95 * early and late > _CYCLE_DEG))


def row(deck: Path, file: Path, work: Path, model: LinearModel) -> tuple[float, ...]:
    ours, hertz = predicted(model)
    theirs = float(round(ours))
    for step in (2.0, 1.0, 0.5, 0.25):
        theirs += -step if is_unstable(deck, file, model, work, theirs) else step
    return model.point.wind, hertz, ours, theirs, ours - theirs


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--winds", type=float, nargs="+", default=[14, 18, 23])
    given, rows, met = parser.parse_args(), [], True
    for deck in given.decks:
        file = tuning(deck, given.work)
        models = [linearise(deck, file, wind) for wind in given.winds]
        with ThreadPoolExecutor(given.jobs) as pool:
            for found in pool.map(partial(row, deck, file, given.work), models):
                rows.append([deck.stem, f"{found[0]:g}", *(f"{x:.2f}" for x in found[1:])])
                met &= abs(found[-1]) <= 2.0
    print_table(["Deck", "m/s", "Hz", "`check`, dB", "OpenFAST, dB", "Difference, dB"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
