"""Smilden's table 4 and their four scenarios of soil and depth, by `pydiscon study`.

Give it the 10 MW monopile and a NORA3 time series: docs/paper-smilden.md says where that is.
Exits with 1 on a missed target.
"""

import csv
import json
import re
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from figures import print_table, verdict
from flights import arguments, changed_deck
from pydiscon_workbench.campaign.editing import edit
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.study import figures
from pydiscon_workbench.study.findings import Findings, conduct
from pydiscon_workbench.study.lifetime import Change
from pydiscon_workbench.study.plan import Plan
from pydiscon_workbench.study.report import cell, summary, write_report

PAPER = {
    "AAD": (-27.8, -27.6, -8.9, -5.0, -4.6, 30.8, 192.8, 0.3, 9.2, 0.0, 0.2),
    "AGT": (-9.1, -0.4, -60.1, -22.1, -1.2, -0.7, -2.8, 0.1, 2.4, 0.0, 4.0),
    "AAD/AGT": (-34.0, -27.4, -63.5, -22.5, -4.6, 30.8, 193.8, 0.4, 11.2, 0.0, 2.8),
    "SCO": (-2.9, -3.0, 0.1, 0.0, -0.3, 0.0, 0.2, 0.0, 0.8, 0.1, 0.0),
    "AIC": (-17.9, -23.5, 2.8, 0.1, -1.4, 0.0, 0.0, 0.0, 1.1, 0.0, 0.0),
    "All": (-52.4, -51.3, -60.7, -21.4, -6.7, 30.8, 194.0, 0.4, 12.4, 0.1, 3.8),
    "I": (0.5, 0.3, 4.3, 7.7, 2.4, 10.4, 43.1, 0.4, 10.6, 0.0, 2.2),
    "II": (-3.6, -2.6, -12.7, 1.4, -0.1, 3.2, 17.6, 0.3, 8.5, 0.0, 1.7),
    "III": (-1.1, -2.5, 2.8, 6.5, -1.4, 9.6, 41.0, 0.4, 10.8, 0.0, 3.1),
    "IV": (16.9, 15.0, 26.0, 1.0, -0.2, 18.9, 63.5, 0.4, 10.5, 0.0, 2.4),
}
# Their table 5: soil and depth of the reference and of the controlled site, then the wind above
# which aad acts, and that below which agt does.
SCENARIOS = {
    "I": ((1.0, 1.0), (0.8, 1.0), 12, 14),
    "II": ((1.2, 1.0), (1.0, 1.0), 16, 14),
    "III": ((1.0, 1.0), (1.0, 1.05), 12, 16),
    "IV": ((1.0, 0.9), (1.0, 1.0), 10, 16),
}
ALL = "aad", "agt", "sco", "aic"
DEPTH_M = FIXITY_M = 30.0
STUDY = """\
format = 1
title = "{name}"
seeds = {seeds}
duration_s = {duration}
settling_s = 60

[turbine]
deck = {deck}
{simulator}

[tune]
aad_damping = {aad}
agt_damping = {agt}

[wind]
grid_points = 13
yaw_errors_deg = [8, -8]

[site]
{site}
resonance_hz = 0.214
"""
# At this step the deck's DBEMT_Mod 2 makes up torque in low wind. 3 is its continuous form.
OPENFAST = """\
edits.DT = 0.05
edits.ConvTol = 1e-3
edits.EDFile = { BldNodes = 15, TwrNodes = 12 }
edits.AeroFile.DBEMT_Mod = 3
edits.SeaStFile.WaveNDAmp = false"""
COARSE = "wind_edges_m_s = [3.5, 9, 13, 17, 21, 25]\nsectors = 2\nleast_probability = 0.005"


def strategy(name: str, *laws: str, **windows: list[float]) -> str:
    """Their aad acts in all winds, which ours does only if it may lift the blades."""
    text = f'\n[[strategies]]\nname = "{name}"\nenable = {json.dumps(laws)}\n'
    text += "set.aad.lift_deg = 1\n" * ("aad" in laws)
    return text + "".join(f"set.{law}.windows_m_s = [{ends}]\n" for law, ends in windows.items())


def sited(soil: float, depth: float, main: InputFile) -> None:
    """Give it their dampers. A pile's apparent fixity goes as the soil's stiffness to the -1/4."""
    edit(main.open("ServoFile"), {"NStCfiles": '"StC_smilden.dat"'})
    bed = depth * DEPTH_M
    edit(main, {"WtrDpth": bed})
    moved = {"-60.0": bed + FIXITY_M * soil**-0.25, "-30.0": bed, "-30.1": bed + 0.1}
    for path in (main.named_path(key) for key in ("SubFile", "HydroFile")):
        text = re.sub(r"(?<= )-[36]0\.[01](?= )", lambda z: f"{-moved[z[0]]:.3f}", path.read_text())
        path.write_text(text)


def scaled_site(given: Namespace) -> str:
    with given.hindcast.open() as file:
        head, *rows = csv.reader(line for line in file if not line.startswith("#"))
    at = head.index("hs")
    for row in rows:
        row[at] = f"{given.hs_scale * float(row[at]):.3f}"
    with (path := given.work.resolve() / "hindcast.csv").open("w", newline="") as file:
        csv.writer(file).writerows([head, *rows])
    return f"metocean = {json.dumps(str(path))}\nheight_m = 100\n"


def fly(
    given: Namespace, name: str, at: tuple[float, float], rest: str, **keys: object
) -> Findings:
    folder = given.work.resolve() / f"deck_{at[0]}_{at[1]}"
    deck = changed_deck(given.decks[0], folder, partial(sited, *at), retuned=True)
    usual = {
        "seeds": given.seeds,
        "aad": given.aad_damping,
        "agt": given.agt_damping,
        "simulator": 'simulator = "plant"',
    }
    text = STUDY.format(name=name, deck=json.dumps(str(deck)), **usual | keys)
    (path := given.work / f"{name}.toml").write_text(text + rest)
    plan = Plan(path, given.work / name, compiled="simulator" not in keys)
    write_report(found := conduct(plan, given.jobs))
    print(f"{name}: {len(plan.cases)} cases.", summary(found), sep="\n")
    if found.failures:
        sys.exit(1)
    shares = found.base.by_dlc[:, found.base.around.argmax()]
    print(
        f"Damage {found.base.around.max():.3g}; by DLC",
        (100 * shares / shares.sum()).round(1),
        "\n",
    )
    return found


def print_changes(changes: dict[str, dict[str, Change]]) -> None:
    rows = []
    for name, own in changes.items():
        rows.append([name, *map(cell, own.values())])
        rows += [["Paper", *(f"{x:+.1f}" for x in PAPER[name])]] if name in PAPER else []
    print_table(["Change, %", *own], rows)


def table_4(given: Namespace, site: str) -> bool:
    names = [name for name in PAPER if name not in SCENARIOS]
    rest = "".join(strategy(x, *(ALL if x == "All" else x.lower().split("/"))) for x in names)
    rest += f"\n[windows]\ndamage_change_percent = {given.asked}\ncosts.duty_cycle = 1\n"
    found = fly(given, "table4", (1.0, 1.0), rest, site=site, duration=given.duration)
    print_changes(found.changes)
    plot = figures.pareto(found.choice, found.base, found.plan.study.search, "Pitch travel, %")
    plot.savefig(given.figures / "study_pareto.png", dpi=80)
    aic, agt = found.changes["AIC"], found.changes["AGT"]
    return (
        aic["damage_max"].percent <= -12
        and agt["damage_side_side"].percent <= -50
        and agt["del_shaft_knm"].percent < 15
    )


def further(given: Namespace, site: str) -> bool:
    """Two designs that follow from table 4, on other seeds. Both have twice the damping of agt."""
    rest = strategy("Least damage", *ALL) + "set.aad.table_speed_eta = [0, 2]\n"
    rest += strategy("Least travel", *ALL, aad=[13, 31]) + "set.aad.table_speed_eta = [0, 0.9]\n"
    keys = {"seeds": given.fresh_seeds, "agt": 2 * given.agt_damping, "duration": given.duration}
    changes = fly(given, "further", (1.0, 1.0), rest, site=site, **keys).changes
    print_changes(changes)
    strong, windowed = changes["Least damage"], changes["Least travel"]
    return (
        strong["damage_max"].percent <= -60
        and windowed["damage_max"].percent <= -50
        and windowed["duty_cycle"].percent <= 50
    )


def scenarios(given: Namespace, site: str) -> None:
    """Both sites of a scenario have sco and aic, and meet the same wind and waves."""
    flown = {}
    for at in dict.fromkeys(at for both in SCENARIOS.values() for at in both[:2]):
        rest = strategy("Baseline", "sco", "aic")
        for name, (_, controlled, above, below) in SCENARIOS.items():
            rest += strategy(name, *ALL, aad=[above, 25], agt=[0, below]) * (controlled == at)
        flown[at] = fly(given, f"soil{at[0]}_depth{at[1]}", at, rest, site=site, duration=1200)
    changes = {}
    for name, (reference, controlled, *_) in SCENARIOS.items():
        base, own = flown[reference].base, flown[controlled]
        changes[f"{name}, with no aad or agt"] = own.base.against(base)
        changes[name] = own.lifetimes[name].against(base)
    print_changes(changes)


def confirmed(given: Namespace) -> None:
    """Simulate the cases that do most of table 4's damage, in OpenFAST and on the plant."""
    with (given.work / "table4" / "cases.csv").open() as file:
        cases = [row for row in csv.DictReader(file) if row["strategy"] == "Baseline"]
    cases.sort(key=lambda row: -float(row["damage_max"]))
    keys = "wind_m_s", "hs_m", "tp_s", "misalignment_deg", "probability"
    lines = [",".join(row[key] for key in keys) for row in cases[: given.confirm]]
    (given.work / "worst.csv").write_text("\n".join(["wind,hs,tp,misalignment,count", *lines, ""]))
    damage = [float(row["damage_max"]) for row in cases]
    print(f"They do {100 * sum(damage[: given.confirm]) / sum(damage):.0f} % of the damage.")
    rest = strategy("AAD/AGT", "aad", "agt") + strategy("AIC", "aic") + strategy("All", *ALL)
    keys = {"site": 'cases = "worst.csv"', "duration": 300}
    print_changes(fly(given, "worst_plant", (1.0, 1.0), rest, **keys).changes)
    print_changes(fly(given, "worst", (1.0, 1.0), rest, simulator=OPENFAST, **keys).changes)


def main() -> int:
    parser = arguments(__doc__)
    add = parser.add_argument
    add("--hindcast", type=Path, required=True)
    add("--only", choices=("table4", "further", "scenarios", "openfast"))
    add("--seeds", type=int, nargs="+", default=[21, 22])
    add("--fresh-seeds", type=int, nargs="+", default=[23, 24])
    add("--duration", type=float, default=3600.0)
    add("--hs-scale", type=float, default=1.0)
    add("--aad-damping", type=float, default=0.15)
    add("--agt-damping", type=float, default=0.02)
    add("--asked", type=float, default=-50.5, help="The change of damage that windows must give.")
    add("--confirm", type=int, default=4, help="How many cases to simulate in OpenFAST.")
    given = parser.parse_args()
    for folder in (given.work, given.figures):
        folder.mkdir(parents=True, exist_ok=True)
    site, met = scaled_site(given) + "sea_states = 1\n", []
    if given.only in (None, "table4"):
        met.append(table_4(given, site))
    if given.only in (None, "further"):
        met.append(further(given, site))
    if given.only in (None, "scenarios"):
        scenarios(given, site + COARSE)
    if given.only in (None, "openfast"):
        confirmed(given)
    return verdict(all(met)) if met else 0


if __name__ == "__main__":
    sys.exit(main())
