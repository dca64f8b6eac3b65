"""`playback` beside ROSCO's open loop, on one table, in real OpenFAST.

For 20 s in a steady 10 m/s, the pitch eases from 0 to 5 degrees, the torque is half of rated, and
the nacelle follows a sine of 3 degrees and 60 s. Each figure is the largest error after 2 s. Exits
with 1 if ours is above 0.001 degrees of pitch, 0.001 kN m or 0.1 degrees of yaw.
"""

import math
import sys
from functools import partial
from pathlib import Path

import numpy as np

from figures import print_table, verdict
from flights import Case, arguments, edit_rosco, fly_all, rosco_file, tuning, variant
from pydiscon_workbench.decks.inputfile import InputFile

_TIME = np.linspace(0.0, 20.0, 401)
_PITCH = math.radians(2.5) * (1.0 - np.cos(math.pi * _TIME / 20.0))
_YAW, _TURN = math.radians(3.0), math.tau / 60.0
_MOST = {"BldPitch1": 1e-3, "GenTq": 1e-3, "NacYaw": 0.1}
_YAWING = {"EDFile": {"YawDOF": True}, "ServoFile": {"YCMode": 5, "TYCOn": 0}}


def _open_loop(table: Path, main: InputFile) -> None:
    keys = {"OL_Mode": 1, "OL_Filename": f'"{table}"', "Ind_Breakpoint": 1, "Ind_BldPitch": "2 2 2"}
    keys |= {"Ind_GenTq": 3, "Ind_YawRate": 4, "Y_ControlMode": 1}  # Without that, it does not yaw.
    edit_rosco(keys, main)


def main() -> int:
    given = arguments(__doc__).parse_args()
    rows, met = [], True
    for deck in given.decks:
        tuned, torque = tuning(deck, given.work), round(0.5 * rosco_file(deck).number("VS_RtTq"))
        columns = _TIME, _PITCH, np.full_like(_TIME, torque), _YAW * _TURN * np.cos(_TURN * _TIME)
        table, names = tuned.with_name("open_loop.dat"), "time_s pitch_rad torque_nm yaw_rate_rad_s"
        np.savetxt(table, np.column_stack(columns), "%.8f", "\t", header=names, comments="!\t")
        ours = variant(
            tuned, playback={"enabled": True, "file": table.name, "columns": names.split()}
        )
        cases = {
            "playback": Case(deck, 10.0, None, 20.0, ours, _YAWING, settling=2.0),
            "ROSCO": Case(deck, 10.0, None, 20.0, None, _YAWING, partial(_open_loop, table), 2.0),
        }
        flown = fly_all(cases.values(), given.work, given.jobs)
        for name, case in cases.items():
            time = flown[case]["Time"]
            wanted = np.degrees([np.interp(time, _TIME, _PITCH), _YAW * np.sin(_TURN * time)])
            asked = {"BldPitch1": wanted[0], "GenTq": torque / 1e3, "NacYaw": wanted[1]}
            errors = {key: np.abs(flown[case][key] - asked[key]).max() for key in _MOST}
            met &= name == "ROSCO" or all(errors[key] <= most for key, most in _MOST.items())
            rows.append([deck.stem, name, *(f"{error:.5f}" for error in errors.values())])
    print_table(["Deck", "Controller", "Pitch, deg", "Torque, kN m", "Yaw, deg"], rows)
    return verdict(met)


if __name__ == "__main__":
    sys.exit(main())
