"""Start-up with and without the pitch preset, and normal stops at two rates. Give it a floater.

Tower damage is over the 100 s from the event on, as a multiple of that of unbroken production in
the same wind and waves. Exits with 1 if the start in steady wind misses a target.
"""

import sys

import numpy as np

from figures import Channels, Plot, damage, print_table, verdict
from flights import Case, arguments, at_start, fly_all, tuning, variant
from pydiscon import load

EVENT_S, END_S = 40.0, 140.0


def main() -> int:
    parser = arguments(__doc__)
    parser.add_argument("--start-wind", type=float, default=21.0)
    parser.add_argument("--stop-wind", type=float, default=13.0)
    parser.add_argument("--seeds", type=int, nargs="+", default=[31, 32])
    given = parser.parse_args()
    deck = given.decks[0]
    tuned = tuning(deck, given.work)
    rated_rpm = load(tuned).turbine.rated_rotor_speed_rpm
    at_rest = {"EDFile": at_start(90, 0) | {"PtfmSurge": 0, "PtfmPitch": 0}}

    def fly(wind: float, seeds: list[int | None], *event: str, **changes: object) -> list[Channels]:
        parameters = variant(tuned, *((EVENT_S, action) for action in event), **changes)
        edits = at_rest if "start" in event else {}
        cases = [Case(deck, wind, s, END_S, parameters, edits, settling=EVENT_S) for s in seeds]
        return list(fly_all(cases, given.work, given.jobs).values())

    def start(seeds: list[int | None], preset: bool) -> list[Channels]:
        return fly(given.start_wind, seeds, "start", start={"preset": preset})

    def stop(rate: float) -> list[Channels]:
        return fly(given.stop_wind, given.seeds, "normal_stop", stop={"normal_rate_deg_s": rate})

    def figures(flights: list[Channels]) -> tuple[float, float, float]:
        thrust = np.concatenate([flight["RtAeroFxh"] for flight in flights]) / 1e3
        top = max(flight["RotSpeed"].max() for flight in flights)
        return thrust.max(), thrust.min(), 100 * (top / rated_rpm - 1)

    steady = {"without the preset": start([None], False), "with the preset": start([None], True)}
    running, stopping = (fly(wind, given.seeds) for wind in (given.start_wind, given.stop_wind))
    groups = [
        *((f"Start in steady wind, {name}", flights, None) for name, flights in steady.items()),
        (f"Production at {given.start_wind:g} m/s", running, running),
        ("Start in turbulence, without the preset", start(given.seeds, False), running),
        ("Start in turbulence, with the preset", start(given.seeds, True), running),
        (f"Production at {given.stop_wind:g} m/s", stopping, stopping),
        ("Stop at 2 deg/s", stop(2.0), stopping),
        ("Stop at 8 deg/s", stop(8.0), stopping),
    ]
    rows = []
    for name, flights, base in groups:
        high, low, overspeed = figures(flights)
        ratio = f"{damage(flights, 'TwrBsMyt') / damage(base, 'TwrBsMyt'):.1f}" if base else ""
        rows.append([name, f"{high:.0f}", f"{low:.0f}", f"{overspeed:+.1f}", ratio])
    print_table(["Case", "Top thrust, kN", "Lowest, kN", "Top speed, %", "Tower damage"], rows)

    plot = Plot("Pitch, deg", "Rotor, rpm", "Thrust, kN", "Platform pitch, deg")
    shown = [(name, flights[0]) for name, flights in steady.items()]
    for name, f in shown + [(name.lower(), flights[0]) for name, flights, _ in groups[-2:]]:
        lines = f["BldPitch1"], f["RotSpeed"], f["RtAeroFxh"] / 1e3, f["PtfmPitch"]
        plot.add(name, f["Time"] - EVENT_S, *lines)
    title = f"Starts at {given.start_wind:g} m/s, and stops at {given.stop_wind:g} m/s"
    plot.save(given.figures / "start_stop.png", title)
    (without, *_), (preset, _, overspeed) = map(figures, steady.values())
    return verdict(preset <= 0.7 * without and overspeed < 10)


if __name__ == "__main__":
    sys.exit(main())
