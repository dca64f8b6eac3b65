"""The turbine's equations of motion, linear about one operating point.

They have the rotor's speed, the drivetrain mode, the blades' flapwise mode, both tower modes with
their mass dampers, and a floater's pitch mode. Loads are slopes from the rotor table, with a
lagging wake and lagging lift. An output that a host measures has its channel's name and unit.
"""

import math

import numpy as np

from pydiscon_hil.plant.mechanics import Mechanics
from pydiscon_hil.plant.structure import GRAVITY
from pydiscon_workbench.linear.probe import FORCES
from pydiscon_workbench.linear.systems import System, named
from pydiscon_workbench.tuning.operating import Aerodynamics, Point

AXES = ("x", "y")
WAYS = ("fore_aft", "side_side")
INPUTS = ("torque", "angle", *FORCES, "release_x", "release_y", "wind")
"""The generator's torque and the blades' angle. An impulse on a release lets the tower go from a
displacement of 1 m. The wind is even across the rotor."""
ROOT_ARM = 0.66
"""Of the radius: from a blade's root to where lift, and the flap mode's inertia, act."""

# These three fit OpenFAST's linearisations of the NREL 5 MW and the DTU 10 MW.
_WAKE_RADII = 0.9  # The wake's time constant is the time that the wind takes to go this far.
_FELT = 1.15  # Tip loss makes the wake stronger at the blades than in the mean.
_INNER_LAG = 1.5  # Wide, slow chords make the whole rotor's lift lag more than the outer blade's.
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
                shape["generator"] = shape["roll"] = tilt * mechanics.torque_share * (axis == "y")
                shape["lean"] = tilt * (mode is mechanics.platform)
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
    of = _Modes(inertia := aero.turbine.inertia_kg_m2, mechanics)
    w, count = math.tau * of["hz"], of["hz"].size
    mass, damping, stiffness = np.eye(count), np.diag(2.0 * of["z"] * w), np.diag(w * w)
    if flap := mechanics.flap:
        # A pitched blade's flap has a part in the rotor's plane.
        in_plane = ROOT_ARM * aero.radius * math.sin(point.pitch) * of["rotor"]
        carried = flap.carried_kg * np.outer(of["flap"], of["x"] + in_plane)
        mass += carried + carried.T
    # A rotor that nods meets more wind on one half and less on the other.
    torque, thrust = (aero.frozen_slopes(load, point, _FELT) for load in (aero.torque, aero.thrust))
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
    velocity, place, wake, loads, generating, pitch, forces, releases, wind = np.split(
        np.eye(sizes[-1] + 1), sizes
    )
    braking = aero.to_rotor * generating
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
    induced = _FELT * (
        aero.slopes(aero.induced, point) @ np.vstack([causes[:1] + wake, causes[1:]])
    )
    rates = [
        acceleration,
        (velocity + released @ releases)[1:],
        (induced - wake) * point.wind / (_WAKE_RADII * aero.radius),
        (steady - loads) / max(_INNER_LAG * mechanics.lift_lag_s, _SHORTEST_LAG_S),
    ]
    own = mechanics.drivetrain[0].generator_inertia(inertia) if mechanics.drivetrain else 0.0
    shaft = braking[0] + own * (of["generator"] - of["roll"]) @ acceleration
    swinging = (flap.carried_kg if flap else 0.0) * of["flap"]
    held = loads[1] - swinging @ acceleration
    root = held - point.speed**2 * swinging[1:] @ place
    outputs = {
        "rotor_speed": (of["rotor"] + of["roll"]) @ velocity,
        "generator_speed": aero.turbine.gear_ratio * of["generator"] @ velocity,
        "generator_torque": generating[0],
        "pitch": pitch[0],
        "hub_wind_speed": wind[0],
        "thrust": loads[1],
        "shaft_thrust": held,
        "shaft_torque": shaft,
        "root_moment_out_of_plane": root * ROOT_ARM * aero.radius / mechanics.blades,
        "root_moment_in_plane": shaft / mechanics.blades,
        "nod_acceleration": of["tilt_x"] @ acceleration,
        "roll_acceleration": -of["tilt_y"] @ acceleration,
    }
    for axis, way, stroke in zip(AXES, WAYS, strokes, strict=True):
        outputs[f"{way}_acceleration"] = of[f"top_{axis}"] @ acceleration
        outputs[f"tower_velocity_{axis}"] = of[f"top_{axis}"] @ velocity
        outputs[f"{way}_displacement"] = of[f"top_{axis}"][1:] @ place
        outputs[f"{way}_bending_rate"] = of[f"tower_{axis}"] @ velocity
        if any(mechanics.dampers):
            outputs[f"damper_stroke_{axis}"] = stroke[1:] @ place
            outputs[f"damper_velocity_{axis}"] = stroke @ velocity
    if mechanics.platform:
        outputs["platform_rotation_y"] = of["lean"][1:] @ place
        outputs["platform_rate_y"] = of["lean"] @ velocity
        outputs["platform_angular_acceleration_y"] = of["lean"] @ acceleration
    rows, states = np.array([*outputs.values()]), [sizes[3]]
    matrices = *np.hsplit(np.vstack(rates), states), *np.hsplit(rows, states)
    return named(matrices, INPUTS, list(outputs))


def _inverse(shape: np.ndarray) -> np.ndarray:
    return np.array([x and 1.0 / x for x in shape])
