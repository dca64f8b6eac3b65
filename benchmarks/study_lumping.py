"""How much of a site's wave damage the lumped cases keep, by the study's model of one mode.

Give it a time series that needs no `columns`, such as the NORA3 one of docs/paper-smilden.md.
Exits with 1 if fore-aft or side-side damage, or with the defaults any, is outside 95 to 105 %.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from figures import print_table, verdict
from pydiscon_workbench.study.cases import POINTS, Array, Case
from pydiscon_workbench.study.lumping import kept, load_cases
from pydiscon_workbench.study.seas import wave_damage
from pydiscon_workbench.study.site import Observations, read_site
from pydiscon_workbench.study.spec import Site, Wind

HUB_M, RESONANCE_HZ, SLOPE = 119.0, 0.214, 5.0
TABLE_4 = {"wind_edges_m_s": (3.5, 9.0, 13.0, 17.0, 21.0, 25.0), "least_probability": 0.005}
SETTINGS = {
    "The defaults": {},
    "One sea state": {"sea_states": 1},
    "Those of table 4": TABLE_4 | {"sectors": 2, "sea_states": 1},
    "One sector and sea state": {"sectors": 1, "sea_states": 1},
}


def worst_bearing(seen: Observations, cases: list[Case]) -> float:
    """Return the cases' greatest damage around the compass over the rows'."""
    around = np.arange(POINTS)[:, None] * 360.0 / POINTS

    def damage(hs: Array, tp: Array, direction: Array) -> Array:
        reach = np.abs(np.cos(np.radians(around - direction)))
        return (hs * reach) ** SLOPE * wave_damage(tp, RESONANCE_HZ, SLOPE)

    whole = damage(seen.hs, seen.tp, seen.direction + seen.misalignment) @ seen.probability
    lumped = sum(c.probability * c.by_bearing(damage(*c.weather[2:])[:, 0]) for c in cases)
    return lumped.max() / whole.max()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hindcast", type=Path)
    path, rows, is_met = parser.parse_args().hindcast, [], True
    for name, keys in SETTINGS.items():
        site = Site(metocean=path, resonance_hz=RESONANCE_HZ, **keys)
        seen = read_site(site, True, HUB_M)
        cases = load_cases(seen, site, Wind(), HUB_M, SLOPE)
        shares = 100.0 * kept(seen, cases, RESONANCE_HZ)
        axes, worst = shares[-1, [0, -1]], 100.0 * worst_bearing(seen, cases)
        spans = (f"{x.min():.0f} to {x.max():.0f}" for x in (shares[-1], shares))
        rows.append([name, str(len(cases)), *(f"{x:.0f}" for x in (*axes, worst)), *spans])
        is_met &= bool(np.abs((axes if keys else np.r_[shares.ravel(), worst]) - 100.0).max() <= 5)
    header = ["Damage kept, %", "Cases", "Fore-aft", "Side-side", "Maximum", "Any angle"]
    print_table([*header, "Any angle, slopes 3 to 5"], rows)
    return verdict(is_met)


if __name__ == "__main__":
    sys.exit(main())
