"""The translated adapters write into a host's arrays what the Python adapters write."""

import ctypes
import math
import shutil

import numpy as np
import pytest

from hosting import write_every_feature
from pydiscon.files.config import read_settings
from pydiscon_bindings.hosts import records as r
from pydiscon_bindings.hosts.hawc2 import Hawc2Instance
from pydiscon_bindings.hosts.instance import Instance
from pydiscon_hil import REFERENCE_FILE
from support import ROOT, add_law, append
from twins import Twins, samples

pytestmark = pytest.mark.slow

OWN_LAW = """
    reads = (HostInput(name="strain", record=110, hawc2=33),)
    writes = (HostOutput(name="valve", record=119, hawc2=54, safe=0.5),)
    modes = frozenset(Mode)

    def step(self, m, c):
        valve = 1.0 / (m[self.reads[0]] - 99.0)
        return Term(blade_pitch=(0.01 * valve, 0.0, 0.0), extra={self.writes[0]: valve})
"""
FAILS_AT = 200
FLOWN = [(m, 99.0 if n == FAILS_AT else 98.0 - m.time) for n, m in enumerate(samples(220))]
OPENFAST = {r.PLATFORM_START: r.PLATFORM_BLOCK, r.SWAP_LENGTH: 3300, 2807: 3e4, 2808: 3e4}
HOSTS = {
    "pitch angles": {r.INDIVIDUAL_PITCH: 1},
    "pitch rates": {r.INDIVIDUAL_PITCH: 1, r.PITCH_ACTUATOR: 1},
    "collective pitch and yaw torque": {r.YAW_ACTUATOR: 1},
    "a yawed platform": {r.INDIVIDUAL_PITCH: 1, r.PLATFORM_YAW: 0.1, r.MODE: r.MODE_WANTED},
}


def twins_of(file):
    twins = Twins(lambda: read_settings(file), file.parent)
    twins.file = file
    return twins


@pytest.fixture(scope="module")
def every_feature(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapters")
    shutil.copy(REFERENCE_FILE.with_name("reference_rotor.txt"), folder)
    add_law(file := write_every_feature(folder / "c.toml"), OWN_LAW)
    return twins_of(file)


def pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


def records_of(m, strain):
    wave = 0.1 * math.sin(2.0 * m.time)
    records = {
        2: m.time, 3: m.dt, 15: 5e6, 20: m.generator_speed, 21: m.rotor_speed,
        23: m.generator_torque, 24: m.yaw_error, 27: m.hub_wind_speed, 37: 0.3,
        53: m.fore_aft_acceleration, 54: m.side_side_acceleration, 60: m.azimuth, 61: 3,
        110: strain, 1001: wave, 2001: 15.0, 2002: 16.0 + wave,
        2801: wave, 2802: -wave, 2804: 0.2, 2805: wave,
    }  # fmt: skip
    moments = (*m.root_moment_out_of_plane, *m.root_moment_in_plane)
    return records | dict(
        zip((4, 33, 34, 30, 31, 32, 69, 70, 71), (*m.pitch, *moments), strict=True)
    )


def call_both(twins, host, flown=FLOWN):
    """Return the array after each call, all the notes, and the failures in C and in Python."""
    ours, theirs = np.zeros(3300, "f4"), np.zeros(3300, "f4")
    state, python = twins.start(), Instance(lambda count: theirs.data[:count].cast("B").cast("f"))
    arrays, notes, failure = [], [], ""
    for n, (m, strain) in enumerate(flown):
        records = records_of(m, strain) | host | {1: n > 0}
        for swap in (ours, theirs):
            swap[np.array(list(records)) - 1] = list(records.values())
        count = twins.c.pydiscon_bladed(state, pointer(ours))
        try:
            said = python.call(n > 0, (str(twins.file), "")) or ""
        except Exception as error:
            failure = python.fail(str(error))
        assert (count < 0) == bool(failure), failure or twins.c.pydiscon_failure(state)
        np.testing.assert_array_equal(ours, theirs, f"call {n}")
        notes += (new := twins.notes(state, count))
        assert failure or (bool(new) == bool(said) and all(note in said for note in new))
        arrays.append(ours.copy())
    return np.array(arrays), notes, twins.c.pydiscon_failure(state).decode(), failure


@pytest.mark.parametrize("host", HOSTS)
def test_a_bladed_host_gets_the_same_array_and_then_feathers(every_feature, host):
    arrays, notes, failure, _ = call_both(every_feature, OPENFAST | HOSTS[host])
    assert "mine.py, line 8, in step: ZeroDivisionError" in failure
    assert any("emergency stop" in note for note in notes)
    assert np.ptp(arrays[:FAILS_AT, [119 - 1, 2817 - 1]], axis=0).all()
    assert (arrays[FAILS_AT:, 119 - 1] == 0.5).all()
    assert (np.diff(arrays[FAILS_AT:, r.COLLECTIVE_DEMAND - 1]) > 0).all()


@pytest.mark.parametrize(
    ("host", "words"),
    [
        ({}, "it needs record 110"),
        (OPENFAST | {r.PITCH_ACTUATOR: 2}, "record 10 is 2"),
        (OPENFAST | {20: 30.0}, "gear_ratio"),
    ],
)
def test_a_host_that_does_not_fit_is_refused_alike(every_feature, host, words):
    _, _, in_c, in_python = call_both(every_feature, host, FLOWN[:20])
    assert words in in_c
    assert in_c.replace("the library's parameter file", str(every_feature.file)) == in_python


def test_the_optional_channels_of_the_examples_reach_the_same_records(parameters):
    laws = "cable.py:HoldStation", "flap.py:FlapRelief", "lidar.py:GustPreview"
    for n, law in enumerate((*laws, "semi_active.py:GroundHook", "yaw.py:FollowWind")):
        append(parameters, f"[laws.example{n}]\nclass = '{ROOT}/examples/{law}'")
    lidar = {r.LIDAR_KIND: 1, r.LIDAR_BEAMS: 2, r.LIDAR_GATES: 1}
    host = OPENFAST | HOSTS["pitch angles"] | lidar
    arrays, _, failure, _ = call_both(twins_of(parameters), host, FLOWN[:60])
    assert not failure
    assert arrays[:, [r.YAW_RATE_DEMAND - 1, 120 - 1, 2601 - 1, 2810 - 1]].any(axis=0).all()


def inputs_of(m, strain):
    wave, moments = 0.1 * math.sin(2.0 * m.time), np.array(m.root_moment_out_of_plane) / -1e3
    return np.array([
        m.time, m.rotor_speed, *m.pitch, 1.0, m.hub_wind_speed, 0.0, 5e6, 0.0,
        m.side_side_acceleration, m.fore_aft_acceleration, 0.0, 0.0, 0.0, wave, -wave,
        m.rotor_speed, m.azimuth, *moments, *moments / 9, wave, 0.3, wave, -wave, 0.2, wave, 0.0,
        strain,
    ])  # fmt: skip


@pytest.mark.parametrize(("velocities", "damper"), [(0, 0), (1, 1)])
def test_hawc2_gets_the_same_outputs(every_feature, velocities, damper):
    constants, c = np.array([0.05, velocities, damper, 33, 56]), every_feature.c
    python = Hawc2Instance(str(every_feature.file), "", constants.tolist())
    state, ours = every_feature.start(), np.full(56, math.nan)

    def update(inputs):
        return c.pydiscon_hawc2(state, pointer(constants), pointer(inputs), pointer(ours))

    for m, strain in (FLOWN[0], *FLOWN[:FAILS_AT]):  # HAWC2 calls twice in its first step.
        count, (_, said) = (
            update(inputs_of(m, strain)),
            python.update(inputs_of(m, strain).tolist()),
        )
        theirs, safe = np.frombuffer(python.outputs()).reshape(2, -1)
        assert count >= 0
        assert all(note in said for note in every_feature.notes(state, count))
        # Python's hypot, which gives the wind speed, is not the C library's.
        np.testing.assert_allclose(ours, theirs, 1e-12, err_msg=f"at {m.time} s")
    assert ours[54 - 1]
    assert update(inputs_of(*FLOWN[FAILS_AT])) == -1
    c.pydiscon_hawc2_rest(state, pointer(ours), 56)
    assert (ours.tolist(), ours[54 - 1]) == (safe.tolist(), 0.5)
