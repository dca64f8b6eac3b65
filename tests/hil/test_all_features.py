"""Every feature at once, through every mode: in Python, from checkpoints, and in C."""

import json
import math

import numpy as np
import pytest

from pydiscon import Mode, load, restore_state, save_state
from pydiscon_hil import built_in, simulate
from pydiscon_workbench.features.registry import FEATURES
from pydiscon_workbench.files.documents import merged, read_document, to_text
from support import RPM

pytestmark = pytest.mark.slow

MODEL, DT, SECONDS = built_in("5mw"), 0.05, 640.0
WIND = [0, 150, 165, 215, 230, 330, 345, 470, 500], [16, 16, 26, 26, 38, 38, 9, 9, 15]
CHANGES = {
    "weather": {"averaging_s": 8.0, "return_dwell_s": 5.0, "limit_averages_s": [10.0]},
    "sco": {"wind_m_s": [23.0], "cut_out_wind_m_s": 32.0, "dwell_s": 2.0, "return_dwell_s": 2.0},
    "curtail": {"schedule_time_s": [90, 95, 120, 125], "schedule_power_kw": [5e3, 3e3, 3e3, 5e3]},
    "exclusion": {"bands_rpm": [[9.0, 9.8]]},
    "playback": {"columns": ["time_s", "pitch_deg"], "rows": [[70, 0], [75, 1], [80, 0]]},
    "pitch_actuator": {"order": 2, "frequency_hz": 3.0, "damping": 0.8},
    "stop": {"torque_ramp_s": 6.02},  # At a whole number of steps, the last digit picks the step.
    "events": [{"time_s": 570.0, "action": "emergency_stop"}],
}
CHANGES["weather"]["limit_factors"] = [1.3]
CHANGES["playback"]["action"] = "add"


def plant():
    def wind(time):
        return float(np.interp(time, *WIND)) + 0.5 * math.sin(0.4 * time)

    def direction(time):
        return math.radians(np.interp(time, [40, 50], [0, 14]))

    return MODEL.plant(wind, shear=0.2, direction=direction, at_rest=True)


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    on = {name: {"enabled": True} for name in FEATURES}
    path = tmp_path_factory.mktemp("all") / "all.toml"
    path.write_text(to_text(merged(merged(read_document(MODEL.parameters), on), CHANGES)), "utf-8")
    return path


@pytest.fixture(scope="module")
def flown(file):
    return simulate(load(file), plant(), SECONDS, DT)


def during(flown, start, end):
    return (flown["time"] > start) & (flown["time"] < end)


def test_they_go_through_every_mode_with_no_trip(flown):
    modes = flown["mode"].astype(int)
    entered = [Mode(mode).name for mode in modes[np.flatnonzero(np.diff(modes, prepend=-1))]]
    assert set(entered) == {mode.name for mode in Mode}
    assert entered[-2:] == ["EMERGENCY_STOP", "PARKED"] and entered.count("EMERGENCY_STOP") == 1
    assert flown["time"][modes == Mode.EMERGENCY_STOP][0] == pytest.approx(570, abs=DT)
    assert flown["rotor_speed"].max() < 1.15 * 12.1 * RPM


def test_no_limit_is_passed_and_no_blade_turns_back_in_the_emergency(flown):
    pitch, turbine = np.degrees(flown["pitch_demand"]), load(MODEL.parameters).turbine
    assert pitch.min() > -0.05 and pitch.max() < 90.05  # The actuator overshoots a little.
    assert np.abs(np.diff(pitch, axis=0)).max() <= turbine.max_pitch_rate_deg_s * DT * 1.001
    assert flown["torque_demand"].max() <= turbine.max_generator_torque_nm
    assert np.diff(pitch[during(flown, 570.5, SECONDS)], axis=0).min() > -0.01
    # fcs may ease the rate for 360 degrees over that rate, and no longer.
    assert pitch[during(flown, 570 + (360 + 90) / 8, SECONDS)] == pytest.approx(90, abs=0.05)
    assert abs(flown["rotor_speed"][-1]) < 0.01


def test_each_one_does_its_job_beside_the_others(flown):
    log, pitch = flown.log, np.degrees(flown["pitch_demand"])
    assert flown["electrical_power"][during(flown, 102, 120)].mean() == pytest.approx(3e6, rel=0.01)
    assert abs(np.degrees(flown["yaw_error"][during(flown, 140, 150)])).max() < 6
    assert np.ptp(pitch[during(flown, 130, 150)], axis=1).mean() > 1
    assert log["lidar.weight"][during(flown, 130, 150)].min() == 1
    assert log["playback.weight"][during(flown, 71, 79)].min() == 1
    assert log["mixing.weight"][during(flown, 440, 470)].max() > 0.9
    rpm = flown["rotor_speed"][during(flown, 420, 570)] / RPM
    assert np.mean((rpm > 9.0) & (rpm < 9.8)) < 0.1
    assert min(map(np.ptp, (log["aad.pitch"], log["agt.torque"], flown["damper_force"]))) > 0


def test_a_checkpoint_in_each_mode_goes_on_alike(file):
    unbroken, turbine, restarts, modes = load(file), plant(), {}, []
    turbine.use(unbroken.host_channels())
    unbroken.reset(turbine.measure(DT))
    for step in range(round(SECONDS / DT)):
        m = turbine.measure(DT)
        if step > 60 and modes[-60] is not modes[-61]:
            restarts[step] = load(file)
            restore_state(restarts[step], json.loads(json.dumps(save_state(unbroken))), m)
        commands = unbroken.step(m)
        modes.append(commands.mode)
        for began, restarted in restarts.items():
            assert step > began + 200 or restarted.step(m) == commands, (began, step)
        turbine.advance(commands, DT)
    assert {modes[step] for step in restarts} == set(Mode)


def test_built_they_fly_as_in_python(file, flown):
    built = simulate(load(file), plant(), SECONDS, DT, compiled=True)
    assert np.array_equal(built["mode"], flown["mode"])
    for name, bound in (("pitch_demand", 1e-6), ("torque_demand", 0.1), ("yaw_rate", 1e-9)):
        assert built[name] == pytest.approx(flown[name], abs=bound)
