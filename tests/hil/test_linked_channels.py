"""Heading, yaw rate and optional channels over each link, and frames of both versions."""

import json
import math
import socket
import struct
import threading
from contextlib import closing, contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydiscon import Commands, ControlError, InputError, Mode, channels
from pydiscon_hil import OutsideController, Reply
from pydiscon_hil.links import frames
from pydiscon_hil.links.agreed import Agreed, unpack_needs
from pydiscon_hil.links.exchange import Watchdog
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.node import Session, _Answerer
from pydiscon_hil.links.register_map import DEFAULT_MAP, RegisterMap
from rigging import fault, hil, node, rosco_as_base
from support import ROOT, add_law, cli, sample

pytestmark = pytest.mark.usefixtures("no_pictures")

SAMPLES = ROOT / "tests/samples"
BRAKES = """
    THRUST = HostInput(name="thrust", record=110)
    reads = THRUST, channels.HUB_MOMENT, channels.HEADING
    writes = channels.BRAKE_TORQUE, channels.YAW_RATE
    def step(self, m, c):
        torque = 1e-3 * m[self.THRUST] + 1e-4 * m[channels.HUB_MOMENT][0]
        return Term(yaw_rate=1e-3 + 1e-2 * m.heading, extra={channels.BRAKE_TORQUE: torque})
"""
FLAPS = """
    OWN = HostOutput(name="own", record=140, safe=2.0, rate=50.0)
    reads = channels.LIDAR_WIND, channels.HEADING
    writes = channels.FLAP, channels.YAW_RATE, OWN
    def step(self, m, c):
        wind = m[channels.LIDAR_WIND]
        flap = (wind[0] / 10, wind[1] / 10, len(wind) / 10)
        return Term(yaw_rate=-1e-2 * m.heading, extra={channels.FLAP: flap, self.OWN: 0.25})
"""
LISTED = {"inputs": ["lidar_wind"], "outputs": ["flap", "yaw_rate", "record140"]}
SEEN = sample(heading=0.25).with_values({channels.LIDAR_WIND: (11.0, 12.0)})


def write_map(folder, measurements=(), demands=()):
    """The default map, with these names as float32 too."""

    def lines(names, first):
        entry = '{} = {{ address = {}, type = "float32" }}\n'
        return "".join(entry.format(name, first + 2 * n) for n, name in enumerate(names))

    text = DEFAULT_MAP.read_text().replace("[demands]", lines(measurements, 200) + "[demands]")
    (folder / "map.toml").write_text(text + lines(demands, 600))
    return folder / "map.toml"


@pytest.mark.slow
@pytest.mark.parametrize("link", ["udp", "tcp", "modbus"])
def test_declared_channels_cross_each_link_with_their_faults(tmp_path, parameters, link):
    add_law(parameters, BRAKES)
    text = "duration_s = 1\nrate_hz = 40\n" + fault("bias", 0.5, sensor="shaft_thrust", size=1e5)
    text += fault("bias", 0.5, sensor="heading", size=0.1)
    text += '[[checks]]\nsignal = "air_density"\nmeasure = "mean"\nat_least = 1.2'
    flags = ["--fast", "--link", link, "--controller", parameters]
    if link == "modbus":
        names = ["heading", "shaft_thrust", "hub_moment_y", "hub_moment_z"]
        flags += ["--register-map", write_map(tmp_path, names, ["yaw_rate", "brake_torque"])]
    flown = hil(tmp_path, text, *flags)
    log, faulty = flown.log, flown.log["time_s"] >= 0.5
    assert flown.status == 0 and flown.summary["criteria"][-1]["found"] == "1.225"
    expected = 1e-3 * (log["shaft_thrust"] + 1e5 * faulty) + 1e-4 * log["hub_moment_y"]
    assert log["brake_torque"] == pytest.approx(expected, rel=1e-4) and expected.min() > 100
    rate = np.radians(log["yaw_rate_deg_s"])
    heading = (np.cumsum(rate) - rate) * log["time_s"][1]
    assert rate == pytest.approx(1e-3 + 1e-2 * (heading + 0.1 * faulty), rel=1e-4)
    assert set(log["mode"]) == {Mode.PRODUCING} and "shaft_power" not in log.dtype.names


@pytest.mark.slow
def test_the_rig_names_what_the_plant_or_the_map_lacks(tmp_path, parameters, capsys):
    add_law(parameters, FLAPS)
    command = "hil", "--fast", "--controller", parameters, "--out", tmp_path / "out"
    assert cli(*command) == 1
    assert "'mine' writes flap, which the plant lacks" in capsys.readouterr().out
    assert cli(*command, "--link", "modbus") == 2
    assert "'mine' reads heading, which has no register in" in capsys.readouterr().err


@pytest.mark.slow
def test_a_file_with_rosco_as_its_library_flies_on_the_rig_as_rosco_does(tmp_path):
    file, library, own = rosco_as_base(tmp_path)
    text = "duration_s = 2\nrate_hz = 40"
    alone = hil(tmp_path, text, "--fast", "--library", library, "--controller", own)
    under = hil(tmp_path, text, "--fast", "--controller", file)
    assert under.status == 0 and np.ptp(alone.log["pitch_demand1_deg"]) > 0.01
    for name in ("pitch_demand1_deg", "torque_demand_knm"):
        assert under.log[name].tolist() == alone.log[name].tolist()


def test_the_outside_controller_carries_what_it_lists_and_makes_it_safe(parameters):
    add_law(parameters, FLAPS)
    with node(parameters) as (process, address):
        keys = {"link": {"port": int(address.rpartition(":")[2])}, "timeout_s": 30}
        short = OutsideController(**keys, **LISTED | {"outputs": ["flap", "record140"]})
        with pytest.raises(ControlError, match=r'writes yaw_rate\. Add "yaw_rate" to `outputs`'):
            short.reset(SEEN)
        short.end_run()
        controller = OutsideController(**keys, **LISTED, watchdog_cycles=1)
        assert {channels.LIDAR_WIND, channels.FLAP} < controller.host_channels().keys()
        controller.reset(SEEN)
        sound = controller.step(SEEN)
        process.kill(), process.wait()
    assert (sound.mode, sound.yaw_rate) == (Mode.PRODUCING, pytest.approx(-2.5e-3))
    assert dict(sound.extra) == {"flap": pytest.approx((1.1, 1.2, 0.2)), "record140": 0.25}
    after = [controller.step(SEEN) for _ in range(5)]
    controller.end_run()
    assert [dict(c.extra)["record140"] for c in after] == pytest.approx([0.75, 1.25, 1.75, 2, 2])
    assert (after[0][channels.FLAP], after[0].yaw_rate, after[0].mode) == ((0, 0, 0), 0, None)


def test_a_register_map_declares_the_outside_controllers_channels(tmp_path, parameters):
    add_law(parameters, FLAPS)
    demands = ["yaw_rate", "flap1", "flap2", "flap3", "record140"]
    layout = write_map(tmp_path, ["heading", "lidar_wind1", "lidar_wind2"], demands)
    with node(parameters, "--link", "modbus", "--register-map", layout) as (_, address):
        link = {
            "kind": "modbus",
            "port": int(address.rpartition(":")[2]),
            "register_map": str(layout),
        }
        controller = OutsideController(link=link)
        controller.reset(SEEN)
        commands = controller.step(SEEN)
        controller.end_run()
    assert channels.YAW_RATE in controller.host_channels()
    assert commands.yaw_rate == pytest.approx(-2.5e-3)
    assert dict(commands.extra) == {"flap": pytest.approx((1.1, 1.2, 0.2)), "record140": 0.25}


def test_a_name_that_is_no_channel_is_refused():
    with pytest.raises(InputError, match="inputs: there is no channel 'lidar'"):
        OutsideController(link={}, inputs=["lidar"])
    with pytest.raises(InputError, match="outputs: there is no channel 'shaft_thrust'"):
        OutsideController(link={}, outputs=["shaft_thrust"])


@pytest.mark.parametrize(
    ("measurements", "demands", "cause"),
    [
        (["hub_moment_y"], [], "has hub_moment_y, and so needs hub_moment_z too"),
        (["lidar_wind2"], [], "has lidar_wind2, and so needs lidar_wind1 too"),
        (["hub_moment"], [], "no signal 'hub_moment'. Did you mean 'hub_moment_y'"),
        (["record3301"], [], "no signal 'record3301'"),
        ([], ["shaft_thrust"], "no signal 'shaft_thrust'"),
    ],
)
def test_a_map_has_whole_channels(tmp_path, measurements, demands, cause):
    with pytest.raises(InputError, match=cause):
        RegisterMap(write_map(tmp_path, measurements, demands))


def test_no_request_is_longer_than_modbus_allows(tmp_path):
    layout = RegisterMap(write_map(tmp_path, demands=[f"cable{n}" for n in range(1, 101)]))
    assert [block.size for block in layout.demands] == [122, 78, 17]


@pytest.mark.parametrize(
    "spoilt",
    [
        {"yaw_rate": math.nan},
        {"extra": ()},
        {"extra": (("flap", (0.0, math.inf, 0.0)),)},
        {"extra": (("flap", 1.0),)},
    ],
)
def test_an_unsound_optional_demand_trips_the_watchdog(spoilt):
    sound = Commands((0.2,) * 3, 4e4, mode=Mode.DERATED).with_values({channels.FLAP: (1, 2, 3)})
    watchdog = Watchdog(3, 1.5, 0.1, sample(), [channels.FLAP])
    assert watchdog.guard(Reply(1, sound), "", sample()) == sound
    watchdog.guard(Reply(2, sound._replace(**spoilt)), "", sample())
    assert "not finite, or not all there" in watchdog.cause


def stored(version):
    lines = (SAMPLES / f"format{version}/rig_frames.hex").read_text().splitlines()
    return [bytes.fromhex(line) for line in lines if not line.startswith("#")]


@contextmanager
def answerer(parameters):
    with closing(Session(None, parameters)) as session:
        yield _Answerer(session, b"key")


def test_a_node_answers_the_stored_frames_of_version_1_in_that_version(parameters):
    asked, answered = stored(1)[0:-1:2], stored(1)[1::2]
    with answerer(parameters) as ours:
        answers = [ours.answer(data) for data in asked]
    for now, then in zip(answers, answered, strict=True):
        assert now[:16] == then[:16] and now[80:-16] == then[80:-16]
        assert struct.unpack("<8d", now[16:80]) == pytest.approx(
            struct.unpack("<8d", then[16:80]), rel=0.01
        )


def test_version_1_is_refused_to_a_law_that_needs_more(parameters):
    add_law(parameters, BRAKES)
    with answerer(parameters) as ours:
        reply = frames.unpack_reply(frames.unseal(ours.answer(stored(1)[0]), b"key"))
    assert reply.commands is None
    assert reply.message == "'mine' reads heading, which this link does not carry."


@contextmanager
def node_of_version_1():
    """Written from the manual: it echoes the pitch, and ignores any other version."""

    def serve():
        while (packet := listener.recvfrom(2000))[0]:
            frame = frames.unseal(packet[0], b"")
            if (frame.version, frame.kind) == (1, Kind.SAMPLE):
                pitch = struct.unpack("<29d", frame.payload)[6:9]
                payload = struct.pack("<8dbB", *pitch, 7.0, 1, 0, 0, 0, 2, 0)
                listener.sendto(
                    frames.seal(Frame(2, frame.run, frame.sequence, payload), b""), packet[1]
                )

    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield {"port": listener.getsockname()[1]}
        finally:
            listener.sendto(b"", listener.getsockname())
            thread.join()


def test_a_node_of_version_1_is_spoken_to_in_that_version(monkeypatch):
    monkeypatch.delenv("PYDISCON_KEY", raising=False)
    with node_of_version_1() as link:
        controller = OutsideController(link=link, timeout_s=30)
        controller.reset(sample())
        steps = [controller.step(sample(pitch=pitch)) for pitch in (0.2, 0.3)]
        controller.end_run()
        wanting = OutsideController(link=link, outputs=["flap"])
        with pytest.raises(ControlError, match="only version 1 frames, which lack flap"):
            wanting.reset(sample())
        wanting.end_run()
    assert steps[1] == Commands((0.3,) * 3, 7.0, damper_force=(0, 0), mode=Mode.DERATED)


def test_the_stored_frames_of_version_2_are_laid_out_as_the_manual_says_and_answered(parameters):
    add_law(parameters, FLAPS)
    hello, needs, first, reply, second, later, _ = stored(2)
    assert struct.unpack("<4sBBH", hello[:8]) == (b"PDHL", 2, 4, 32)
    assert {"writes": "record140", "law": "mine", "safe": 2, "rate": 50} in json.loads(
        needs[16:-16]
    )
    (length,) = struct.unpack_from("<H", first, 16)
    layouts = json.loads(first[18 : 18 + length])
    assert layouts["measurements"]["lidar_wind"] == 2 and layouts["demands"]["yaw_rate"] is None
    assert struct.unpack("<3d", second[-40:-16]) == (0.25, 11.0, 12.0)
    assert struct.unpack_from("<?14d", reply, 16)[9:12] == pytest.approx((-2.5e-3, 1, 1.1))

    with answerer(parameters) as ours:
        answers = [frames.unseal(ours.answer(data), b"key") for data in (hello, first, second)]
    assert unpack_needs(answers[0].payload) == unpack_needs(needs[16:-16])
    agreed = Agreed.from_first(first[16:-16])
    now, then = (
        agreed.unpack_reply(f).commands for f in (answers[2], frames.unseal(later, b"key"))
    )
    assert (now.extra, now.yaw_rate, now.mode) == (then.extra, then.yaw_rate, then.mode)


@pytest.mark.slow
def test_a_node_outlives_a_first_sample_that_is_spoilt(parameters):
    payload = stored(2)[2][16:-16]
    with answerer(parameters) as ours:

        @given(st.integers(0, len(payload) - 1), st.sampled_from(b'019n{}[]",\xff'))
        def check(place, byte):
            spoilt = payload[:place] + bytes([byte]) + payload[place + 1 :]
            answer = ours.answer(frames.seal(Frame(Kind.SAMPLE, 5, 0, spoilt, 2), b"key"))
            assert not answer or frames.unseal(answer, b"key").kind == Kind.REPLY
            ours.answer(frames.seal(Frame(Kind.END, 5, 0), b"key"))

        check()
        assert ours.answer(stored(1)[0])
