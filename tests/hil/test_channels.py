"""What `simulate` shows of a controller, and the plant's optional channels."""

import math

import numpy as np
import pytest

from pydiscon import (
    Commands,
    ControlError,
    Controller,
    HostInput,
    Law,
    Mode,
    Signal,
    Term,
    channels,
    load,
)  # fmt: skip
from pydiscon_bindings import DisconLibrary, shim_path
from pydiscon_hil import built_in, reference_controller, reference_plant, simulate
from pydiscon_hil.plant import sensors
from rigging import rosco_as_base
from scenes import stack
from support import add_law

DT = 0.025


class Hold(Controller):
    """Keeps the first sample's pitch and torque, and reads all that the plant has."""

    reads = tuple(each for each in sensors.INPUTS if each != channels.ROLL_ACCELERATION)
    ended = 0

    def reset(self, m):
        self.held = Commands(m.pitch, m.generator_torque)

    def step(self, m):
        return self.held

    def end_run(self):
        self.ended += 1


def reader(*reads, writes=()):
    return type("Reader", (Hold,), {"reads": reads, "writes": writes})()


def test_a_flight_shows_modes_notes_terms_channels_and_signals():
    twice = Signal("twice", "s")

    class Mine(Law):
        writes, channels = (twice, channels.YAW_RATE), {"square": "s^2"}

        def step(self, m, c):
            self.square, c[twice] = m.time**2, 2 * m.time
            return Term(pitch=1e-3 * m.time, yaw_rate=1e-3)

    flown = simulate(stack((1.0, "normal_stop"), mine=Mine()), reference_plant(16.0), 2.0)
    time, before = flown["time"], slice(39)
    assert set(flown["mode"][before]) == {Mode.PRODUCING} and flown["mode"][-1] == Mode.NORMAL_STOP
    assert [round(time, 6) for time, _ in flown.notes] == [1.0]
    assert flown.notes[0].text.startswith("producing -> normal stop")
    assert flown.log["mine.pitch"][before] == pytest.approx(1e-3 * time[before])
    assert flown.log["mine.square"][before] == pytest.approx(time[before] ** 2)
    assert flown.log["mine.twice"][before] == pytest.approx(2 * time[before])
    assert set(flown["yaw_rate"][before]) == {1e-3}
    assert flown["heading"][before] == pytest.approx(1e-3 * time[before])
    assert {len(series) for series in (*flown.values(), *flown.log.values())} == {80}


def test_a_run_has_only_the_channels_that_it_declares_and_is_ended():
    plant, controller = reference_plant(16.0), reader(channels.AIR_DENSITY)
    flown = simulate(controller, plant, 0.1)
    plain = simulate(reference_controller(), plant, 0.1)
    assert flown.keys() - plain.keys() == {"air_density"} and plant.measure(DT).extra == ()
    assert set(flown["air_density"]) == {1.225} and set(flown["mode"]) == {-1}
    assert controller.ended == 1


def test_a_run_that_fails_is_ended_too():
    controller = reader()
    controller.step = lambda m: 1 / 0
    with pytest.raises(ZeroDivisionError):
        simulate(controller, reference_plant(16.0), 0.1)
    assert controller.ended == 1


def test_a_channel_that_is_set_late_is_not_a_number_until_then():
    class Late(Hold):
        channels = {"since": "s"}

        def step(self, m):
            if m.time:
                self.since = m.time
            return self.held

    since = simulate(Late(), reference_plant(16.0), 3 * DT).log["since"]
    assert math.isnan(since[0]) and since[1:] == pytest.approx([DT, 2 * DT])


def test_a_rigid_rotors_shaft_loads_are_those_of_its_table():
    plant = reference_plant(18.0)
    turbine, flown = plant.turbine, simulate(Hold(), plant, DT)
    tsr, force = flown["rotor_speed"][0] * 63 / 18, 0.5 * 1.225 * math.pi * 63**2 * 18**2
    pitch = flown["pitch"][0, 0]
    assert flown["shaft_thrust"] == pytest.approx(force * turbine.rotor.ct.at(tsr, pitch))
    assert flown["shaft_torque"] == pytest.approx(force * 63 * turbine.rotor.cq.at(tsr, pitch))
    assert flown["shaft_power"] == pytest.approx(5e6 / 0.944, rel=0.01)


@pytest.mark.parametrize(("kind", "error"), [("table", 1e-9), ("blades", 0.08)])
def test_the_hubs_moments_are_the_sum_of_the_blades(kind, error):
    """The roots of real blades are 1.5 m from the centre, which adds a little."""
    plant = (reference_plant if kind == "table" else built_in("5mw").plant)(18.0, shear=0.3)
    flown = simulate(Hold(), plant, 4.0)
    roots, turn = flown["root_moment_out_of_plane"], np.arange(3) * math.tau / 3
    for name, angle in (
        ("hub_moment", flown["azimuth"][:, None] + turn),
        ("rotating_hub_moment", turn),
    ):
        summed = np.column_stack([(roots * f(angle)).sum(axis=1) for f in (np.cos, np.sin)])
        assert flown[name] == pytest.approx(summed, abs=error * np.abs(summed).max())
    assert flown["hub_moment"][:, 0].min() > 5e5  # More wind above tips the nacelle downwind.


def test_in_still_air_the_shaft_only_accelerates_the_blades():
    """Feathered blades bend across the shaft, so they follow the hub as one mass."""
    model = built_in("5mw")
    plant = model.plant(0.0, at_rest=True)
    plant.displacement, plant.side_displacement = 0.3, 0.2
    flown = simulate(reader(*sensors.INPUTS), plant, 3.0)
    hub = np.diff(flown["displacement"], 2) / DT**2
    inertia = (flown["shaft_thrust"] - flown["thrust"])[2:]
    assert inertia == pytest.approx(-3 * 17608 * hub, abs=10) and np.ptp(inertia) > 1e5
    sideways = np.diff(flown["side_displacement"], 2) / DT**2
    assert flown["roll_acceleration"][2:] == pytest.approx(-0.0194 * sideways)
    top = 0.953 * np.diff([flown["displacement"], flown["side_displacement"]]).T / DT
    assert flown["tower_velocity"][1:] == pytest.approx(top)


def test_a_brake_torque_slows_the_rotor_as_the_generators_would():
    def flight(generator, brake):
        controller = reader(writes=(channels.BRAKE_TORQUE,))
        demands = Commands((0.3,) * 3, generator).with_values({channels.BRAKE_TORQUE: brake})
        controller.step = lambda m: demands
        return simulate(controller, reference_plant(16.0), 2.0)

    braked, loaded, free = flight(1e4, 2e4), flight(3e4, 0.0), flight(1e4, 0.0)
    assert set(braked["brake_torque"]) == {2e4}
    assert braked["rotor_speed"] == pytest.approx(loaded["rotor_speed"])
    assert braked["rotor_speed"][-1] < free["rotor_speed"][-1] - 0.05


def test_a_channel_of_ones_own_gets_the_values_of_its_records():
    own = HostInput(name="thrust", record=110), HostInput(name="mixed", record=(27, 76))
    flown = simulate(reader(*own, channels.HUB_MOMENT), reference_plant(16.0, shear=0.2), 0.5)
    assert flown["thrust_measured"] == pytest.approx(flown["thrust"])
    assert flown["mixed"].T.tolist() == [[16.0] * 20, flown["hub_moment"][:, 1].tolist()]


@pytest.mark.parametrize(
    "channel",
    [
        channels.PLATFORM_RATE, channels.YAW_BEARING_MOMENT, channels.ROLL_ACCELERATION,
        channels.stc(1).stroke, channels.MEASURED["damper_stroke"], HostInput(record=96),
        HostInput(hawc2=40), channels.FLAP, channels.cable(1), channels.DEMANDED["damper_force"],
    ],
    ids=lambda channel: channel.name,
)  # fmt: skip
def test_a_law_that_needs_what_the_plant_lacks_is_told_at_the_start(channel):
    verb = "reads" if isinstance(channel, HostInput) else "writes"
    law = type("Needs", (Law,), {verb: (channel,), "step": lambda self, m, c: None})()
    with pytest.raises(ControlError, match=f"'mine' {verb} {channel.name}, which the plant lacks"):
        simulate(reference_controller().with_laws(mine=law), reference_plant(16.0), 1.0)


def test_our_library_gives_the_same_channels_mode_and_notes(parameters):
    body = """
        reads, writes = (channels.SHAFT_THRUST,), (channels.BRAKE_TORQUE,)
        def step(self, m, c):
            c.notes += ["now"] * (0.09 < m.time < 0.11)
            return Term(extra={channels.BRAKE_TORQUE: 1e-3 * m[channels.SHAFT_THRUST]})
    """
    add_law(parameters, body)
    used = load(parameters).host_channels()
    with DisconLibrary(shim_path(), parameters, channels=used) as library:
        flown = simulate(library, reference_plant(16.0), 0.5)
    assert flown["brake_torque"] == pytest.approx(1e-3 * flown["thrust"], rel=1e-6)
    assert set(flown["mode"]) == {Mode.PRODUCING}
    assert flown.notes == [(pytest.approx(0.1), "pydiscon: at 0.10 s, now.")]


def test_a_file_with_rosco_as_its_library_flies_as_rosco_does(tmp_path):
    file, library, own = rosco_as_base(tmp_path)
    controller = load(file)
    flights = [simulate(controller, reference_plant(18.0), 3.0) for _ in range(2)]
    with DisconLibrary(library, own, private_copy=True) as alone:
        expected = simulate(alone, reference_plant(18.0), 3.0)
    assert np.ptp(expected["pitch_demand"]) > 1e-4
    for flown in flights:
        for name in ("pitch_demand", "torque_demand", "yaw_rate"):
            assert flown[name].tolist() == expected[name].tolist()
        assert flown.log["library.torque"].tolist() == expected["torque_demand"].tolist()
