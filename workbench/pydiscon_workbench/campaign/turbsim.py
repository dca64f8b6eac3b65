"""Turbulent wind from TurbSim: Kaimal spectra, in a field that repeats after one flight."""

from pathlib import Path
from typing import NamedTuple

from pydiscon_workbench.campaign._process import FlightError, last_words, run
from pydiscon_workbench.campaign.store import Store, scratch
from pydiscon_workbench.files.digests import digest
from pydiscon_workbench.files.saving import write_whole

_SILENT_S = 4 * 3600.0  # TurbSim says nothing while it factors a large grid.
_LOWEST_M = 0.5  # The grid reaches down so far, for the sake of the tower.
_HEAD = "-" * 20


class Field(NamedTuple):
    wind_m_s: float
    intensity: float
    """Standard deviation over mean."""
    shear: float
    seed: int
    duration_s: float
    hub_height_m: float
    radius_m: float
    points: int

    def path(self, store: Store) -> Path:
        return store.path("winds", f"{digest(input_text(self))}.bts")


def input_text(field: Field) -> str:
    """TurbSim reads by position. Each group follows a blank line and a heading."""
    width, clear = 2.3 * field.radius_m, field.hub_height_m - _LOWEST_M
    outputs = ("WrBHHTP", "WrFHHTP", "WrADHH", "WrADFF", "WrBLFF", "WrADTWR", "WrHAWCFF", "WrFMTFF")
    groups: list[dict[str, object]] = [
        {"Echo": False, "RandSeed1": field.seed, "RandSeed2": "RANLUX"}
        | {key: key == "WrADFF" for key in outputs}
        | {"WrACT": False, "ScaleIEC": 2},
        {
            "NumGrid_Z": field.points,
            "NumGrid_Y": field.points,
            "TimeStep": 0.1,
            "AnalysisTime": field.duration_s,
            "UsableTime": '"ALL"',
            "HubHt": field.hub_height_m,
            "GridHeight": f"{clear + min(0.5 * width, clear):.2f}",
            "GridWidth": f"{width:.2f}",
            "VFlowAng": 0,
            "HFlowAng": 0,
        },
        {
            "TurbModel": '"IECKAI"',
            "UserFile": '"unused"',
            "IECstandard": '"1-ED3"',
            "IECturbc": f"{100.0 * field.intensity:.3f}",
            "IEC_WindType": '"NTM"',
            "ETMc": "default",
            "WindProfileType": '"PL"',
            "ProfileFile": '"unused"',
            "RefHt": field.hub_height_m,
            "URef": field.wind_m_s,
            "ZJetMax": "default",
            "PLExp": field.shear,
            "Z0": "default",
        },
        {"Latitude": "default", "RICH_NO": 0.05}
        | dict.fromkeys(("UStar", "ZI", "PC_UW", "PC_UV", "PC_VW"), "default"),
        dict.fromkeys(
            ("SCMod1", "SCMod2", "SCMod3", "InCDec1", "InCDec2", "InCDec3", "CohExp"), "default"
        ),
        {"CTEventPath": '"unused"', "CTEventFile": '"Random"', "Randomize": True}
        | {"DistScl": 1.0, "CTLy": 0.5, "CTLz": 0.5, "CTStartTime": 30.0},
    ]
    blocks = ("\n".join([_HEAD, *(f"{v}  {k}" for k, v in group.items())]) for group in groups)
    # The text's digest names the stored wind, so even its title must stay as it is.
    return f"{_HEAD} TurbSim v2\nWritten by pydiscon study.\n" + "\n\n".join(blocks) + "\n"


def make_wind(field: Field, store: Store) -> None:
    with scratch() as folder:
        (folder / "wind.inp").write_text(input_text(field), "utf-8")
        log = run("TurbSim", ["turbsim", "wind.inp"], folder, _SILENT_S)
        if not (folder / "wind.bts").is_file():
            raise FlightError(f"TurbSim wrote no field. {last_words(log)}", log)
        write_whole(field.path(store), (folder / "wind.bts").read_bytes())
