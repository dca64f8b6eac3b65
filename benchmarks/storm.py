"""A turbulent wind that rises from 20 to 45 m/s and falls again, with `sco` and `aic`.

Exits with 1 unless each run derates, stops, idles and restarts, without undoing a change of mode
within a minute.
"""

import re
import sys

import numpy as np
from openfast_io.turbsim_file import TurbSimFile

from figures import Plot, verdict
from flights import Case, arguments, fly_all, notes, tuning, variant
from pydiscon_workbench.decks.inputfile import InputFile

TIMES, WINDS = (0, 60, 560, 620, 1120, 1400), (20, 20, 45, 45, 20, 20)
STORY = "derated.*normal stop.*active idling.*starting.*producing$"


def ramp_the_wind(main: InputFile) -> None:
    """Repeat the periodic field, and give it the mean and the IEC turbulence of each moment."""
    path = main.open("InflowFile").named_path("FileName_BTS")
    field = TurbSimFile(str(path))
    time = np.arange(0.0, TIMES[-1] + 30.0, field["dt"])
    mean = field["u"].mean(axis=1, keepdims=True)
    gusts = (field["u"] - mean)[:, np.arange(time.size) % field["t"].size]
    wind = np.interp(time, TIMES, WINDS)[:, None, None]
    strength = (0.75 * wind + 5.6) / (0.75 * WINDS[0] + 5.6)
    field["u"], field["t"] = mean * wind / WINDS[0] + gusts * strength, time
    field["uTwr"] = field["uTwr"][:, :1].repeat(time.size, axis=1)
    field.write(str(path))


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32])
    parser.add_argument("--enable", default="sco,aic")
    given = parser.parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work, "--enable", given.enable)
    idling = {"storm_wind_m_s": 100.0}  # The hardest test of its speed loop.
    parameters = variant(tuned, log={"enabled": True, "interval_s": 1.0}, aic=idling)
    waves = {"SeaStFile": {"WaveHs": 4.5, "WaveTp": 9.0}}
    cases = [
        Case(deck, WINDS[0], seed, TIMES[-1], parameters, waves, ramp_the_wind, settling=0.0)
        for seed in given.seeds
    ]
    flown, met = fly_all(cases, given.work, given.jobs), True
    for case, flight in flown.items():
        said = notes(case, given.work)
        print(f"Seed {case.seed}: top speed {flight['RotSpeed'].max():.2f} rpm", *said, sep="\n  ")
        if "NStC1_XQ" in flight:
            print(f"  Top stroke: {max(np.abs(flight[f'NStC1_{a}Q']).max() for a in 'XY'):.1f} m")
        changes = re.findall(r"at (\S+) s, (.*) -> (.*):", "\n".join(said))
        met &= bool(re.search(STORY, " ".join(new for _, _, new in changes)))
        for n, (time, old, _) in enumerate(changes):
            met &= all(float(t) - float(time) > 60 for t, _, new in changes[n:] if new == old)

    f, plot = flown[cases[0]], Plot("Hub wind, m/s", "Pitch, deg", "Rotor, rpm", "Power, MW")
    plot.add("", f["Time"], f["Wind1VelX"], f["BldPitch1"], f["RotSpeed"], f["GenPwr"] / 1e3)
    plot.save(given.figures / "storm.png", "Derating, a stop, active idling and a restart")
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
