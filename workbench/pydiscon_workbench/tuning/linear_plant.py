"""The turbine's equations of motion, linear about one operating point.

They have the rotor's speed, the drivetrain mode, the blades' flapwise mode, both tower modes with
their mass dampers, and a floater's pitch mode. Loads are slopes from the rotor table, with a
lagging wake and lagging lift. Speeds and torques are on the low-speed side.
"""

import math
from typing import Any

import control
import numpy as np

from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.structure import GRAVITY
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

System = Any  # python-control has no type annotations.
AXES = ("x", "y")
INPUTS = "braking angle force_x force_y release_x release_y wind"
"""An impulse on a release lets the tower go from a displacement of 1 m. The wind is even across
the rotor."""
OUTPUTS = "speed nod acceleration_x stroke_x motion_x acceleration_y stroke_y motion_y"
"""A motion is the velocity of the tower's mode."""

_WAKE_RADII = 0.6  # The wake's time constant is the time that the wind takes to go this far.
_SHORTEST_LAG_S = 1e-3
_LIFT_RADIUS = 0.6  # Of the rotor's: the RMS radius of the lift that more wind gives.


class _Modes:
    """Each has unit modal mass. The first is the rigid turning of the drivetrain."""

    def __init__(self, inertia: float, mechanics: Mechanics) -> None:
        modes = [{"generator": inertia**-0.5, "rotor": inertia**-0.5}]
        modes += [
            {"hz": m.frequency_hz, "z": m.damping, "generator": m.at_generator, "rotor": m.at_rotor}
            for m in mechanics.drivetrain
        ]
        for axis, mode in (
            ("x", mechanics.tower),
            ("x", mechanics.platform),
            ("y", mechanics.side),
        ):
            if mode is not None:
                hub, tilt = mode.mass_kg**-0.5, mode.nod_rad_m * mode.mass_kg**-0.5
                shape = {axis: hub, f"top_{axis}": hub * mode.at_top, f"tilt_{axis}": tilt}
                shape["generator"] = tilt * mechanics.torque_share * (axis == "y")
                shape[f"tower_{axis}"] = hub * (mode is not mechanics.platform)
                modes.append({"hz": mode.frequency_hz, "z": mode.damping} | shape)
        if flap := mechanics.flap:
            modes.append({"hz": flap.frequency_hz, "flap": flap.mass_kg**-0.5})
        for axis, damper in zip(AXES, mechanics.dampers, strict=True):
            modes += [{f"mass_{axis}": damper.mass_kg**-0.5}] if damper else []
        self._modes = modes

    def __getitem__(self, name: str) -> np.ndarray:
        return np.array([mode.get(name, 0.0) for mode in self._modes])


def plant(aero: Aerodynamics, mechanics: Mechanics, point: Point) -> System:
    of = _Modes(aero.turbine.inertia_kg_m2, mechanics)
    w, count = math.tau * of["hz"], of["hz"].size
    mass, damping, stiffness = np.eye(count), np.diag(2.0 * of["z"] * w), np.diag(w * w)
    if flap := mechanics.flap:
        carried = flap.carried_kg * np.outer(of["flap"], of["x"])
        mass += carried + carried.T
    # A rotor that nods meets more wind on one half and less on the other.
    torque, thrust = (aero.frozen_slopes(load, point) for load in (aero.torque, aero.thrust))
    sweep = _LIFT_RADIUS * aero.radius * of["tilt_x"]
    damping += 0.5 * thrust.wind * np.outer(sweep, sweep)
    strokes = []
    for axis, damper in zip(AXES, mechanics.dampers, strict=True):
        strokes.append(stroke := (of[f"mass_{axis}"] - of[axis]) * bool(damper))
        if damper:
            sliding = damper.mass_kg * GRAVITY * np.outer(stroke, of[f"tilt_{axis}"])
            stiffness += damper.stiffness_n_m * np.outer(stroke, stroke) - sliding - sliding.T
            damping += damper.damping_n_s_m * np.outer(stroke, stroke)

    # Each signal below is a row over the states and the inputs. The rotor's angle is no state.
    sizes = np.cumsum([count, count - 1, 1, 3, 1, 1, 2, 2])
    velocity, place, wake, loads, braking, pitch, forces, releases, wind = np.split(
        np.eye(sizes[-1] + 1), sizes
    )
    push = np.column_stack([of["rotor"], of["x"], of["flap"]]) @ loads
    push += np.column_stack(strokes) @ forces - np.outer(of["generator"], braking)
    acceleration = np.linalg.solve(mass, push - damping @ velocity - stiffness[:, 1:] @ place)
    released = np.column_stack(
        [_inverse(of[f"tower_{a}"]) + _inverse(of[f"mass_{a}"]) for a in AXES]
    )

    by_wind, by_pitch, square = flap[3:] if flap else (0.0, 0.0, 0.0)
    speed, hub, tips = (of[name] @ velocity for name in ("rotor", "x", "flap"))
    causes = np.vstack([wind - hub - by_wind * tips - wake, speed, pitch])
    on_flap = np.multiply(thrust, [by_wind, by_wind, by_pitch]) @ causes
    on_flap -= thrust.wind * (square - by_wind**2) * tips
    steady = np.vstack([torque @ causes, thrust @ causes, on_flap])
    induced = aero.slopes(aero.induced, point) @ np.vstack([causes[:1] + wake, causes[1:]])
    rates = [
        acceleration,
        (velocity + released @ releases)[1:],
        (induced - wake) * point.wind / (_WAKE_RADII * aero.radius),
        (steady - loads) / max(mechanics.lift_lag_s, _SHORTEST_LAG_S),
    ]
    outputs = [of["generator"] @ velocity, of["tilt_x"] @ acceleration]
    for axis, stroke in zip(AXES, strokes, strict=True):
        outputs += [of[f"top_{axis}"] @ acceleration, stroke[1:] @ place]
        outputs.append(of[f"tower_{axis}"] @ velocity)
    states = [sizes[3]]
    return control.ss(*np.hsplit(np.vstack(rates), states), *np.hsplit(np.array(outputs), states))


def _inverse(shape: np.ndarray) -> np.ndarray:
    return np.array([x and 1.0 / x for x in shape])
