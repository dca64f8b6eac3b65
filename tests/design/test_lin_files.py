"""OpenFAST's .lin files, written here for a turbine whose equations are known."""

import math

import numpy as np
import pytest

from pydiscon import InputError
from pydiscon_workbench.design import linearise
from pydiscon_workbench.linear.lin_files import averaged, read_lin
from support import DESCRIPTION, RATED_SPEED, RPM, cli

INERTIA, BY_SPEED, BY_PITCH, BY_WIND, SERVO = 43.7e6, -7e6, -5e7, 1e6, 2e4
FLAP_W, FLAP_DAMPING, FLAP_BY_PITCH = 4.5, 0.3, -400.0
FLAP = "1st flapwise bending-mode DOF of blade {0} (internal DOF index = DOF_BF({0},1)), m"
AZIMUTH = "Variable speed generator DOF (internal DOF index = DOF_GeAz), rad"
INPUTS = (
    "IfW Extended input: horizontal wind speed (steady/uniform wind) (hub), m/s",
    "ED Generator torque, Nm",
    "ED Extended input: collective blade-pitch command, rad",
)
OUTPUTS = "SrvD GenTq, (kN-m)", "ED RotSpeed, (rpm)", "ED GenSpeed, (rpm)"
OUTPUTS += tuple(f"ED RootMyc{n}, (kN-m)" for n in (1, 2, 3))


def write_lin(path, azimuth=0.0, wind=16.0, blades=3, outputs=OUTPUTS):
    """A rigid rotor under a ServoDyn whose torque rises with speed, and blades that flap."""
    places = [AZIMUTH, *(FLAP.format(n + 1) for n in range(blades))]
    states = [f"ED {x}" for x in places] + [f"ED First time derivative of {x}/s" for x in places]
    n, flap = len(places), np.eye(blades)
    a, b = np.eye(2 * n, k=n), np.zeros((2 * n, 3))
    a[n, n], b[n] = (BY_SPEED - 97 * SERVO) / INERTIA, np.array([BY_WIND, -97, BY_PITCH]) / INERTIA
    a[n + 1 :, 1:n], a[n + 1 :, n + 1 :] = -(FLAP_W**2) * flap, -2 * FLAP_DAMPING * FLAP_W * flap
    b[n + 1 :, 2] = FLAP_BY_PITCH
    c = np.zeros((6, 2 * n))
    c[:3, n], c[3 : 3 + blades, 1:n] = (SERVO / 1e3, 1 / RPM, 97 / RPM), 2000 * flap
    c = c[[OUTPUTS.index(name) for name in outputs]]
    lines = ["", "Linearized model: made up", "", "Simulation information:", "Simulation time: 9 s"]
    lines += [f"Rotor Speed: {RATED_SPEED} rad/s", f"Azimuth: {azimuth} rad"]
    lines += [f"Wind Speed: {wind} m/s", f"Number of continuous states: {2 * n}"]
    lines += ["Number of inputs: 3", f"Number of outputs: {len(outputs)}"]
    lines += ["Jacobians included in this file? No", ""]
    for title, names in (("continuous states", states), ("inputs", INPUTS), ("outputs", outputs)):
        lines += [
            f"Order of {title}:",
            "Row Operating Point Rotating Frame? Derivative Order",
            "--",
        ]
        for k, name in enumerate(names, 1):
            turns = "T" if "of blade" in name or "Root" in name else "F"
            lines.append(f"{k} {0.2 * ('pitch' in name)} {turns} 2 {name}")
    for name, matrix in zip("ABCD", (a, b, c, np.zeros((len(c), 3))), strict=True):
        lines += [f"{name}: {len(matrix)} x {matrix.shape[1]}"]
        lines += [" ".join(f"{x:.9E}" for x in row) for row in matrix]
    path.write_text("\n".join(lines) + "\n")
    return path


def test_the_transform_splits_a_blades_mode_by_the_rotors_speed(tmp_path):
    files = [read_lin(write_lin(tmp_path / f"a.{n}.lin", 0.3 + n)) for n in range(3)]
    mean = averaged(files)
    poles = np.linalg.eigvals(mean.matrix[:7, :7])
    damped = FLAP_W * math.sqrt(1 - FLAP_DAMPING**2)
    wanted = [damped - RATED_SPEED, damped, damped + RATED_SPEED]
    assert sorted(poles.imag[poles.imag > 0]) == pytest.approx(wanted)
    assert len(mean.states) == 7 and np.abs(poles).min() > 0.1


def test_the_turbine_is_theirs_without_servodyns_law_of_torque(tmp_path, tuned):
    write_lin(tmp_path / "a.1.lin")
    write_lin(tmp_path / "a.1.ED.lin", wind=5.0)
    turbine, s = linearise(DESCRIPTION, tuned, 16, lin=tmp_path).turbine, 0.2j
    assert turbine["rotor_speed", "wind"](s) == pytest.approx(BY_WIND / (INERTIA * s - BY_SPEED))
    root = turbine["root_moment_out_of_plane", "pitch_demand"](0)
    assert root == pytest.approx(2e6 * FLAP_BY_PITCH / FLAP_W**2)


@pytest.mark.slow
def test_the_command_checks_at_the_files_winds_and_warns_of_another_point(tmp_path, tuned, capsys):
    for n, wind in enumerate((16.0, 22.0)):
        write_lin(tmp_path / f"a.{n}.lin", wind=wind)
    assert cli("check", DESCRIPTION, tuned, "--lin", tmp_path) == 0
    said = capsys.readouterr().out
    assert (
        "at 22 m/s OpenFAST was at 12.1 rpm and 11.5 deg" in said and "at 16 m/s Open" not in said
    )
    assert "beside the built-in model" in (tmp_path / "c-check" / "report.html").read_text("utf-8")
    assert cli("check", DESCRIPTION, tuned, "--lin", tmp_path, "--winds", "18") == 2
    assert "They are for 16, 22" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "spoil", "message"),
    [
        ({"blades": 2}, str, "needs three blades"),
        ({"outputs": OUTPUTS[:2]}, str, "lack GenSpeed"),
        ({}, lambda text: text[: len(text) // 2], "whole"),
        ({}, lambda text: text[:-40], "whole"),
        ({}, lambda text: "", "whole"),
        ({}, lambda text: text.replace("-4.000000000E+02", "NaN"), "not all finite"),
        ({}, lambda text: text.replace("Generator torque", "Yaw"), "no input 'Generator torque'"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_with_the_cause(tmp_path, tuned, keys, spoil, message):
    file = write_lin(tmp_path / "a.1.lin", **keys)
    file.write_text(spoil(file.read_text()))
    with pytest.raises(InputError, match=message):
        linearise(DESCRIPTION, tuned, 16, lin=file)
