"""Frames, the exchange's rules for old replies, the watchdog, and who a node answers."""

import hmac
import math
import re
import socket
import struct
from contextlib import closing, contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydiscon import Commands, ControlError, InputError, Mode, load
from pydiscon_hil import Link, Reply, built_in, simulate
from pydiscon_hil.links import flat, frames
from pydiscon_hil.links.exchange import Exchange, Watchdog
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.sockets import TcpLink, UdpLink
from rigging import hil, node
from support import cli, sample

HELD = Commands((0.2,) * 3, 4e4)


def test_a_sample_is_laid_out_as_the_manual_says():
    m = sample(time=1.5, damper_stroke=(0.1, 0.2), damper_velocity=(0.3, 0.4), grid_lost=True)
    data = frames.seal(Frame(Kind.SAMPLE, 7, 9, frames.pack_sample(m)), b"key")
    assert struct.unpack("<4sBBHII", data[:16]) == (b"PDHL", 1, 1, 264, 7, 9)
    assert struct.unpack("<29d", data[16:-16]) == (
        1.5, 0.01, m.rotor_speed, m.generator_speed, m.generator_torque, 0, 0.2, 0.2, 0.2, 0, 16,
        *[0] * 10, 0.1, 0.2, 0.3, 0.4, 1, 1, 3, 1,
    )  # fmt: skip
    assert data[-16:] == hmac.new(b"key", data[:-16], "sha256").digest()[:16]
    assert frames.unpack_sample(frames.unseal(data, b"key").payload) == m


def test_a_reply_is_laid_out_as_the_manual_says():
    payload = struct.pack("<8dbB", 0.1, 0.2, 0.3, 4e4, 1, 0, 5, 6, 2, 0) + "é".encode()
    reply = Reply(3, Commands((0.1, 0.2, 0.3), 4e4, True, False, (5, 6)), Mode.DERATED, "é")
    assert frames.pack_reply(reply) == payload
    assert frames.unpack_reply(Frame(Kind.REPLY, 0, 3, payload)) == reply


def test_two_blades_and_no_damper_survive_the_trip():
    pair = {f"root_moment_{way}": (1.0, 2.0) for way in ("out_of_plane", "in_plane")}
    m = sample(individual_pitch=False, **pair)._replace(pitch=(0.1, 0.2))
    assert flat.to_sample(flat.from_sample(m)) == m


@given(st.integers(0, 263), st.integers(1, 255), st.integers(0, 263))
def test_a_changed_cut_or_wrongly_signed_frame_is_no_frame(place, change, length):
    data = frames.seal(Frame(Kind.SAMPLE, 1, 1, frames.pack_sample(sample())), b"key")
    spoilt = bytearray(data)
    spoilt[place] ^= change
    assert frames.unseal(data, b"key") is not None
    assert frames.unseal(bytes(spoilt), b"key") is frames.unseal(data[:length], b"key") is None
    assert frames.unseal(data, b"other") is None


class Scripted(Link):
    """Answers each sample with the replies listed for it."""

    script: dict

    def send(self, sequence, m):
        self.due = [Reply(n, Commands(m.pitch, float(n))) for n in self.script.get(sequence, ())]

    def receive(self, timeout):
        return self.due.pop(0) if self.due else None


def test_late_and_stale_replies_are_counted_and_never_returned():
    exchange = Exchange(Scripted(script={1: [1], 2: [], 3: [2, 3], 4: [3, 1, 99], 5: [5]}))
    replies = [exchange.ask(sample(), 10.0) for _ in range(5)]
    assert [reply and reply.commands.generator_torque for reply in replies] == [1, None, 3, None, 5]
    assert (exchange.late, exchange.stale, exchange.unanswered) == (1, 3, 2)


def test_the_watchdog_holds_over_a_gap_and_then_feathers_for_good():
    m = sample(pitch=0.25, torque=5e4, dt=0.1)
    watchdog, good = Watchdog(3, 1.5, 0.1, m), Reply(1, HELD)
    for reply in (good, None, None, good, None, None):
        assert watchdog.guard(reply, "", m) == HELD
    after = [watchdog.guard(reply, "", m) for reply in (None, *[good] * 200)]
    assert (after[0].pitch[0], after[0].generator_torque) == pytest.approx((0.26, 4.9e4))
    assert after[-1] == Commands((1.5,) * 3, 0.0, False)


@pytest.mark.parametrize(
    "commands",
    [
        None,
        HELD._replace(pitch=(0.2, math.inf, 0.2)),
        HELD._replace(pitch=(0.2,)),
        HELD._replace(generator_torque=math.nan),
        HELD._replace(damper_force=(0.0, math.nan)),
    ],
)
def test_unsound_demands_trip_it_at_once(commands):
    watchdog = Watchdog(3, 1.5, 0.1, sample())
    assert watchdog.guard(Reply(1, commands), "", sample()).pitch == pytest.approx((0.201,) * 3)
    assert watchdog.cause


@contextmanager
def opened(kind, address, **others):
    link = kind(port=int(address.rpartition(":")[2]), **others)
    link.open()
    with closing(link):
        yield link


def ask(link, sequence, m=None, wait=30.0):
    link.send(sequence, m or sample(time=0.01 * sequence, speed=1.3))
    return link.receive(wait)


@pytest.mark.parametrize("kind", [UdpLink, TcpLink])
def test_a_node_steps_once_for_each_sample_and_serves_one_rig(parameters, tmp_path, kind):
    key = tmp_path / "key"
    key.write_text("right")
    flags = "--link", "udp" if kind is UdpLink else "tcp", "--key-file", key
    with node(parameters, *flags) as (_, address), opened(kind, address, key_file=key) as link:
        with opened(kind, address) as keyless, opened(kind, address, key_file=key) as second:
            assert ask(keyless, 0, wait=0.2) is None
            with socket.socket(type=kind._kind) as stray:
                stray.connect(("127.0.0.1", link.port))
                stray.send(b"GET / HTTP/1.1\r\n\r\n")
            assert ask(link, 0).mode is Mode.PRODUCING
            assert "busy" in ask(second, 0).message
        once, again, later = ask(link, 5), ask(link, 5), ask(link, 6)
        assert once == again and later.commands != once.commands
        assert ask(link, 4, wait=0.2) is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--host 0.0.0.0", "needs a shared key"),
        ("--port 70000", "from 0 to 65535"),
        ("--link modbus --key-file k", "Modbus has no authentication"),
        ("--register-map m.toml", "for --link modbus"),
        ("--library none.so", "none.so"),
    ],
)
def test_a_node_refuses_bad_flags(parameters, capsys, monkeypatch, flags, cause):
    monkeypatch.delenv("PYDISCON_KEY", raising=False)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert cli("node", parameters, *flags.split()) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_a_new_link_is_one_class(tmp_path):
    (tmp_path / "ads.py").write_text(
        "from pydiscon import Commands\nfrom pydiscon_hil import PolledLink, Reply\n"
        "class Memory(PolledLink):\n"
        "    pitch: float\n"
        "    def write(self, sequence, m):\n"
        "        self.sequence = sequence\n"
        "    def read(self):\n"
        "        return Reply(self.sequence, Commands((self.pitch,) * 3, 1000.0))\n"
    )
    flown = hil(tmp_path, 'duration_s = 4\n[link]\nkind = "ads.py:Memory"\npitch = 0.5', "--fast")
    assert flown.status == 0 and flown.log["pitch1_deg"][-1] == pytest.approx(28.65, abs=0.01)


def outside(folder, address, more=""):
    path = folder / "outside.toml"
    path.write_text(
        'format = 1\n[controller]\nclass = "pydiscon_hil:OutsideController"\n'
        f"link = {{ port = {address.rpartition(':')[2]} }}\n{more}"
    )
    return path


def test_the_outside_controller_feathers_when_its_node_dies(parameters, tmp_path):
    with node(parameters) as (process, address):
        controller = load(outside(tmp_path, address, "watchdog_cycles = 3\ntimeout_s = 30"))
        plant = built_in("5mw").plant(18.0)
        assert simulate(controller, plant, 1.0)["generator_on"].all()
        process.kill(), process.wait()
    pitches = [controller.step(plant.measure(0.025)).pitch[0] for _ in range(4)]
    assert pitches[0] == pitches[1] and controller.tripped
    assert pitches[3] - pitches[2] == pytest.approx(math.radians(8 * 0.025))
    with pytest.raises(ControlError, match="cannot be reached"):
        controller.reset(sample())


def test_its_link_is_checked_when_the_file_is_read(tmp_path):
    with pytest.raises(InputError, match="link: port = 0 is not allowed"):
        load(outside(tmp_path, ":0"))
    with pytest.raises(InputError, match=re.escape(f"{tmp_path / 'key'}: no such file")):
        load(outside(tmp_path, ':1, key_file = "key"'))
