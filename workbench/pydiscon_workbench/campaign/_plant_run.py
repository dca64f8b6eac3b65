"""One flight on the built-in plant, as a program.

It has a process of its own because a user's law may hang, and another library may keep global state
or end the process. It imports little, since it starts for every flight. A compiled controller can
do none of that, so its worker calls `fly_built` itself.
"""

import math
import pickle
import sys
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

import pydiscon
from pydiscon import Commands, Measurements
from pydiscon.core.turbine import RPM
from pydiscon_bindings import DisconLibrary
from pydiscon_bindings.session.failure import describe
from pydiscon_hil import iec_gust, jonswap, simulate, turbulent_field, turbulent_wind
from pydiscon_hil.plant import Plant
from pydiscon_hil.plant.simulation import Series

JOB, RESULT = "job.pickle", "flown.npz"
STEP_S = 0.025


_turbulent_field = lru_cache(maxsize=1)(turbulent_field)  # Flights in one wind follow each other.


def _said(time: float, note: str) -> str:
    return f"at {time:.2f} s, {note}."


class _Reporting:
    """Prints the controller's notes as a host does, and shows that time goes on."""

    def __init__(self, controller: pydiscon.Controller | DisconLibrary, end_s: float) -> None:
        self._controller, self._end_s, self._due = controller, end_s, 0.0
        self.host_channels = controller.host_channels
        self.end_run = getattr(controller, "end_run", None)

    def reset(self, m: Measurements) -> None:
        self._controller.reset(m)

    def step(self, m: Measurements) -> Commands:
        commands = self._controller.step(m)
        if isinstance(self._controller, pydiscon.Controller):
            for note in self._controller.notes:
                print(_said(m.time, note))
        if m.time >= self._due:
            self._due += 5.0
            print(f"Time: {m.time:.0f} of {self._end_s:.0f} seconds.", flush=True)
        return commands


def plant_of(job: dict[str, Any]) -> Plant:
    model, field, weather = job["model"], job["field"], job["weather"]
    mean, duration, seed = field["wind_m_s"], field["duration_s"], field["seed"]
    reference = field["intensity"] / (0.75 + 5.6 / mean)  # IEC's reference intensity.
    wind: Any
    if job["gust"]:
        wind = iec_gust(**job["gust"])
    elif job["turbsim"]:
        from pydiscon_workbench.decks.turbsim_file import read_turbsim

        wind = read_turbsim(job["turbsim"])
    elif model.structure.column is None:
        wind = turbulent_wind(
            mean, duration, rotor_radius=field["radius_m"], seed=seed, intensity=reference
        )
    else:
        wind = _turbulent_field(
            mean,
            duration,
            hub_height=field["hub_height_m"],
            rotor_radius=field["radius_m"],
            seed=seed,
            intensity=reference,
            shear=field["shear"],
        )
    heading = math.radians(weather["misalignment_deg"])
    sea = weather["hs_m"], weather["tp_s"], duration
    waves = jonswap(*sea, heading=heading, seed=seed) if weather["hs_m"] else None
    pitch, speed = math.radians(job["start"][0]), RPM * job["start"][1]
    plant = Plant(
        model.turbine,
        model.structure,
        wind,
        waves=waves,
        rotor_speed=speed,
        pitch=pitch,
        heading=-math.radians(job["yaw_error_deg"]),
    )
    plant.azimuth = math.radians(job["azimuth_deg"])
    return plant


def fly_built(job: dict[str, Any]) -> tuple[Series, str]:
    """Return the series, and the controller's notes."""
    controller = pydiscon.load(job["parameters"])
    flown = simulate(controller, plant_of(job), job["end_s"] + STEP_S, STEP_S, compiled=True)
    return flown, "\n".join(_said(*note) for note in flown.notes)


def _fly(controller: pydiscon.Controller | DisconLibrary, job: dict[str, Any]) -> Series:
    plant: Any = plant_of(job)
    if job["compiled"]:
        from pydiscon_hil.plant.compiled import CompiledPlant

        plant = CompiledPlant(plant)
    return simulate(_Reporting(controller, job["end_s"]), plant, job["end_s"] + STEP_S, STEP_S)


def main() -> None:
    job = pickle.loads(Path(JOB).read_bytes())  # The worker has just written it.
    with ExitStack() as stack:
        controller: pydiscon.Controller | DisconLibrary
        if job["library"]:
            root = Path("flight").absolute()
            library = DisconLibrary(job["library"], job["parameters"], output_root=root)
            controller = stack.enter_context(library)
        else:
            controller = pydiscon.load(job["parameters"])
        flown: dict[str, Any] = _fly(controller, job)
    np.savez(RESULT, **flown)


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        sys.exit(describe(error, show_traceback=False))
