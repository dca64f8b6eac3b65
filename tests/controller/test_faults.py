"""The pitch actuator and the faults of a parameter file."""

import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from pydiscon import (
    ControlError,
    HostInput,
    InputError,
    Law,
    Mode,
    Stack,
    Term,
    channels,
    load,
    restore_state,
    save_state,
)
from pydiscon.core.actuator import PitchDrive
from pydiscon.core.parameters import changed
from pydiscon.files.faults import read_faults
from pydiscon_hil import reference_plant, simulate
from pydiscon_hil.plant import Plant
from pydiscon_workbench.files.faults import add_faults
from rigging import fault
from scenes import TURBINE, stack
from support import append, sample

DT, THRUST = 0.01, HostInput(record=110, unit="N")


class Asks(Law):
    """Demands a function of time, and keeps the samples."""

    pitch: object = None

    def reset(self, m, c):
        self.seen = [m]

    def step(self, m, c):
        self.seen.append(m)
        return Term(self.pitch(m.time), 1e4)


class AsksThrust(Asks):
    reads = (THRUST,)


def bench(*faults, pitch=lambda t: 0.2, law=Asks, **drive):
    return Stack(
        turbine=TURBINE,
        laws={"asks": law(pitch=pitch)},
        limits_in_production=False,
        pitch_actuator=PitchDrive(**drive) if drive else None,
        faults=read_faults(list(faults)),
    )


def sent(controller, seconds, given=lambda t: {}):
    """Return the times and the angles, on a host whose blades are where they were last sent."""
    times, rows = np.arange(round(seconds / DT)) * DT, [(0.2, 0.2, 0.2)]
    for time in times:
        m = sample(time=time, dt=DT)._replace(pitch=rows[-1]).with_values(given(time))
        if not time:
            controller.reset(m)
        rows.append(controller.step(m).pitch)
    return times, np.array(rows[1:])


def table(kind, time_s, **keys):
    return {"kind": kind, "time_s": time_s, **keys}


@pytest.mark.parametrize("delay_s", [0.0, 0.24])
@pytest.mark.parametrize("order", [1, 2])
def test_a_step_is_answered_as_the_formula_has_it(order, delay_s):
    drive = {"order": order, "frequency_hz": 0.5, "damping": 0.6, "delay_s": delay_s}
    time, pitch = sent(bench(pitch=lambda t: 0.21, **drive), 4)
    wt = math.pi * np.maximum(time + 0.5 * DT - delay_s, 0)  # A sampled step comes half one early.
    left = np.exp(-0.6 * wt) * (np.cos(0.8 * wt) + 0.75 * np.sin(0.8 * wt))
    assert pitch[:, 2] == pytest.approx(
        0.21 - 0.01 * (left if order == 2 else np.exp(-wt)), abs=5e-5
    )
    lag = (0.21 - pitch[:, 0]).sum() * DT / 0.01
    assert lag == pytest.approx(PitchDrive(**drive).lag_s, abs=1e-3)


@pytest.mark.parametrize(("rate", "keys"), [(8, {}), (3, {"max_rate_deg_s": 3})])
def test_it_keeps_to_its_rate_and_to_the_stops(rate, keys):
    _, pitch = sent(bench(pitch=lambda t: 0.0, frequency_hz=1, damping=0.1, **keys), 6)
    assert np.degrees(-np.diff(pitch[:, 0]).min()) / DT == pytest.approx(rate)
    assert pitch.min() == 0.0


def test_blades_are_offset_stuck_and_run_away_and_then_come_back_at_their_rate():
    controller = bench(
        table("pitch_offset", 1, blade=1, offset_deg=-2, duration_s=1),
        table("stuck_pitch", 1, blade=2, duration_s=2),
        table("runaway_pitch", 1, blade=3, rate_deg_s=-10),
        pitch=lambda t: 0.2 + 0.05 * t,
    )
    time, pitch = sent(controller, 6)
    asked, late = 0.2 + 0.05 * time, np.maximum(time - 0.99, 0)
    offset = np.where((time > 0.995) & (time < 1.995), math.radians(-2), 0)
    returning = asked[99] + math.radians(8) * np.maximum(time - 2.99, 0)
    running = np.maximum(np.minimum(asked, asked[99]) - math.radians(10) * late, 0)
    assert pitch == pytest.approx(np.c_[asked + offset, np.minimum(asked, returning), running])
    logged = {each.name: each.read() for each in controller.log_channels()}
    assert (logged["PitchAsked3"], logged["Faults"]) == (asked[-1], 1)


def test_a_blade_sticks_where_it_is_whatever_its_sensor_says():
    controller = bench(table("bias", 0, sensor="pitch1", size=0.1), table("stuck_pitch", 0.5))
    assert sent(controller, 1)[1] == pytest.approx(0.2)
    assert controller.laws["asks"].seen[0].pitch == pytest.approx((0.3, 0.2, 0.2))


def test_sensors_are_spoilt_in_turn_and_noise_is_that_of_the_seed():
    wind = {"sensor": "hub_wind_speed", "duration_s": 1}
    controller = bench(
        table("noise", 4, size=0.3, seed=7, sensor="hub_wind_speed"),
        table("bias", 1, size=0.5, **wind),
        table("freeze", 2, **wind),
        table("dropout", 3, **wind),
    )
    time, _ = sent(controller, 14, lambda t: {channels.MEASURED["hub_wind_speed"]: 10 + t})
    wanted, chance = 10 + time, random.Random(8)
    wanted[100:200] += 0.5
    wanted[200:300], wanted[300:400] = 12, 0
    wanted[400:] = [chance.gauss(value, 0.3) for value in wanted[400:]]
    assert [m.hub_wind_speed for m in controller.laws["asks"].seen[1:]] == list(wanted)


def test_a_channel_that_a_law_declares_by_its_record_is_spoilt_too():
    controller = bench(table("bias", 0, sensor="shaft_thrust", size=5), law=AsksThrust)
    sent(controller, 0.1, lambda t: {THRUST: 1.0, channels.SHAFT_THRUST: 1.0})
    assert controller.laws["asks"].seen[-1][THRUST] == 6


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (table("stuck_pitch", 9, blade=3), "blade 3, which this rotor lacks"),
        (table("freeze", 9, sensor="pitch3"), "sensor pitch3, which this host lacks"),
        (table("freeze", 9, sensor="lidar_wind1"), "sensor lidar_wind1, which this host lacks"),
    ],
)
def test_what_the_host_lacks_is_refused_at_the_first_step(wrong, cause):
    with pytest.raises(ControlError, match=cause):
        bench(wrong).reset(sample()._replace(pitch=(0.0, 0.0)))


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (table("runaway_pitch", 2, blade=2, rate_deg_s=-8), "pitch deviation"),
        (table("dropout", 2, sensor="generator_speed"), "bad sensor"),
        (table("grid_loss", 2), "grid loss"),
    ],
)
def test_the_monitors_find_a_fault_through_the_sensors(wrong, cause):
    flown = simulate(changed(stack(), faults=read_faults([wrong])), reference_plant(18.0), 6, 0.05)
    assert "injects the [[faults]]" in flown.notes[0].text
    tripped = next(note for note in flown.notes if cause in note.text.partition("->")[2])
    assert 2 < tripped.time < 4 and flown["mode"][-1] == Mode.EMERGENCY_STOP


@pytest.mark.parametrize("lag_s", [0.0, 0.3])
def test_a_host_that_has_its_own_actuator_is_found_out(lag_s):
    structure = replace(reference_plant(18.0).structure, pitch_lag_s=lag_s)
    controller = changed(stack((1, "normal_stop")), pitch_actuator=PitchDrive(frequency_hz=1))
    flown = simulate(controller, Plant(TURBINE, structure, 18.0), 8)
    said = [note.text.split() for note in flown.notes if "in series" in note.text]
    assert [float(words[6]) for words in said] == pytest.approx([lag_s] * bool(lag_s), rel=0.3)


def test_a_restored_controller_goes_on_exactly():
    def make():
        faults = [
            table("noise", 0, sensor="generator_speed", size=0.5),
            table("freeze", 0.5, sensor="hub_wind_speed"),
            table("runaway_pitch", 0.8, rate_deg_s=2, duration_s=0.5),
        ]
        drive = PitchDrive(frequency_hz=1, delay_s=0.1)
        return changed(stack(), faults=read_faults(faults), pitch_actuator=drive)

    plant, unbroken, restored = reference_plant(lambda t: 16 + t), make(), make()
    unbroken.reset(plant.measure(0.05))
    for step in range(60):
        m = plant.measure(0.05)
        if step == 21:
            state = json.loads(json.dumps(save_state(unbroken)))
            assert not state["left_out"]
            restore_state(restored, state, m)
        commands = unbroken.step(m)
        assert step < 21 or (restored.step(m), restored.notes) == (commands, unbroken.notes)
        plant.advance(commands, 0.05)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[pitch_actuator]\norder = 2", r"\[pitch_actuator\] missing key 'frequency_hz'"),
        ("[pitch_actuator]\nfrequency_hz = 1\norder = 3", "order = 3 is not allowed"),
        ("[pitch_actuator]\nenabled = false\ndelay = 1", "Did you mean 'delay_s'"),
        ('[faults]\nkind = "bias"', r"headed \[\[faults\]\]"),
        (fault("stuck", 1), "number 1: there is no kind 'stuck'. Did you mean 'stuck_pitch'"),
        (fault("pitch_offset", 1), "missing key 'offset_deg'"),
        (fault("freeze", 1, sensor="time"), "no sensor 'time'"),
        (fault("delay", 1, delay_ms=5), "only a scenario can have it"),
        (fault("grid_loss", 1) * 201, "the limit is 200"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_table_is_refused(parameters, text, cause):
    append(parameters, text)
    with pytest.raises(InputError, match=f"reference.toml: .*{cause}"):
        load(parameters)


def test_a_runaway_needs_the_turbines_limits(tmp_path):
    file = tmp_path / "c.toml"
    library = 'format = 1\n[library]\npath = "c.toml"\nparameter_file = "c.toml"'
    file.write_text(library + fault("runaway_pitch", 1, rate_deg_s=1))
    with pytest.raises(InputError, match=r"needs the pitch limits of a \[turbine\]"):
        load(file)


def test_faults_are_added_to_a_copy_in_another_folder(parameters, tmp_path):
    append(parameters, "[pitch_actuator]\nfrequency_hz = 2" + fault("grid_loss", 1))
    copy = load(add_faults(parameters, tmp_path / "copy.toml", table("stuck_pitch", 5, blade=2)))
    assert [(f.kind, f.time_s) for f in copy.faults] == [("grid_loss", 1), ("stuck_pitch", 5)]
    assert copy.pitch_actuator.frequency_hz == 2
    with pytest.raises(InputError, match="number 2: blade = 4"):
        add_faults(parameters, tmp_path / "bad.toml", table("stuck_pitch", 5, blade=4))
    assert not (tmp_path / "bad.toml").exists()
