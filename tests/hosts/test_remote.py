"""The controller in another process. Every server and peer here is the test's own, on loopback."""

import os
import random
import signal
import socket
import struct
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hosting import Bladed, Hawc2, server, server_here, story
from peers import talk
from pydiscon import InputError
from pydiscon_bindings import DisconError
from pydiscon_bindings.net import frames as _frames
from pydiscon_bindings.net.frames import Kind, frame, proof, reply
from pydiscon_bindings.net.server import Server
from pydiscon_hil import REFERENCE_FILE
from support import add_law, cli, rewrite, sample

KEY = "a key of some length"
RECORDS_SIZE = 4 * 153  # In a DISCON frame of version 1.


@pytest.mark.parametrize("key", ["", KEY, 70 * "k"], ids=["no key", "key", "long key"])
def test_a_server_gives_the_in_process_demands_bit_for_bit(sanitized, everything, in_process, key):
    everything.with_name("key").write_text(f"{key}\r\n", "utf-8-sig")
    flags = ["--key-file", everything.with_name("key")] * bool(key)
    with server(everything, *flags) as serving:
        env = {"PYDISCON_SERVER": serving.address, "PYDISCON_KEY": key}
        with sanitized(everything, **env, ASAN_OPTIONS="") as bladed:
            seconds = 66.0 if key == KEY else 2.0
            assert np.array_equal(story(bladed, seconds), in_process[: round(20 * seconds)])
            bladed.call(-8, everything.with_name("saved"))
            bladed.call(-9, everything.with_name("saved"))
            bladed.call(-1)


@pytest.mark.parametrize("env", [{}, {"PYDISCON_SERVER": "child"}], ids=["in-process", "child"])
def test_both_kinds_of_host_are_clean_under_the_sanitizers(sanitized, everything, in_process, env):
    with sanitized(everything, **env) as bladed:
        assert np.array_equal(story(bladed, 2.0), in_process[:40])
    with sanitized(everything, Hawc2, **env) as hawc2:
        assert story(hawc2, 2.0)[:, :3] == pytest.approx(in_process[:40, :3], abs=1e-5)


def is_alive(process):
    with suppress(OSError):
        return Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
    return False


@pytest.mark.parametrize("killed", [False, True])
def test_a_python_with_no_shared_library_runs_in_a_child_that_ends_with_the_host(
    host, parameters, tmp_path, killed
):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\naccess = os.access\n"
        "os.access = lambda path, mode: 'libpython' not in str(path) and access(path, mode)"
    )
    add_law(parameters, "def step(self, m, c): c.notes.append(__import__('os').getpid())")
    bladed = Bladed(host, parameters, PYTHONPATH=str(tmp_path))
    assert bladed.step(sample()).pitch == pytest.approx((0.2,) * 3, abs=1e-3)
    child = int(bladed.call(1).split()[-1].rstrip("."))
    assert child != bladed.process.pid and is_alive(child)
    if killed:
        bladed.process.kill()
    bladed.process.communicate()
    deadline = time.monotonic() + 20
    while is_alive(child):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_the_settings_may_stand_in_a_file_beside_a_copy(host, parameters, capsys):
    assert cli("shim", "--copy-to", parameters.parent) == 0
    with server(parameters, env=os.environ | {"PYDISCON_KEY": KEY}) as serving:
        text = f'# The rig\r\nPYDISCON_SERVER = {serving.address}\r\nPYDISCON_KEY="{KEY}"\r\n'
        parameters.with_name("pydiscon.env").write_text(text, "utf-8-sig")
        with Bladed(host, parameters, capsys.readouterr().out.strip()) as bladed:
            bladed.parameters = b"no such file here"
            assert bladed.step(sample()).generator_torque > 4e4


def test_a_peer_chooses_neither_the_parameters_nor_where_the_log_goes(host, parameters):
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    (parameters.parent / "peer").mkdir()
    theirs = parameters.parent / "peer" / "theirs.toml"
    theirs.write_text("format = 1\n[controller]\nclass = 'boom.py:Boom'")
    with server(parameters) as serving, Bladed(host, theirs, PYDISCON_SERVER=serving.address) as b:
        b.step(sample())
        b.call(-1)
    assert [path.name for path in parameters.parent.rglob("*.out")] == ["reference.pydiscon.out"]


@pytest.mark.parametrize(
    ("how", "words"), [(signal.SIGKILL, "closed the connection"), (signal.SIGSTOP, "time-out")]
)
def test_a_dead_or_frozen_server_gives_the_fail_flag_for_good(host, parameters, how, words):
    with (
        server(parameters) as serving,
        Bladed(host, parameters, PYDISCON_SERVER=serving.address, PYDISCON_TIMEOUT_S="2.5") as b,
    ):
        b.step(sample())
        serving.send_signal(how)
        os.waitid(os.P_PID, serving.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
        for _ in range(2):
            with pytest.raises(DisconError, match=words):
                b.step(sample())
            serving.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(
    ("env", "words"),
    [
        ({"PYDISCON_KEY": "another key altogether"}, "same shared key"),
        ({"PYDISCON_SERVER": "127.0.0.1"}, "must be HOST:PORT"),
        ({"PYDISCON_SERVER": "127.0.0.1:99999"}, "must be HOST:PORT"),
        ({"PYDISCON_TIMEOUT_S": "soon"}, "number of seconds"),
        *(({"PYDISCON_RECORDS": text}, "from 84 to 100000") for text in ("83", "1e3", "9" * 30)),
    ],
)
def test_wrong_settings_are_named(sanitized, parameters, serving, env, words):
    with sanitized(parameters, **{"PYDISCON_SERVER": f"127.0.0.1:{serving}"} | env) as bladed:
        with pytest.raises(DisconError, match=words):
            bladed.step(sample())


def test_a_port_that_nobody_listens_on_is_named(host, parameters):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with Bladed(host, parameters, PYDISCON_SERVER=address) as bladed:
            with pytest.raises(DisconError, match=f"{address} cannot be reached"):
                bladed.step(sample())


@pytest.mark.parametrize("key", [b"", b"short"])
def test_any_address_but_loopback_needs_a_key(key):
    with pytest.raises(InputError, match="needs a shared key"):
        Server(REFERENCE_FILE, "0.0.0.0", 0, key)


@pytest.fixture(scope="module")
def serving():
    """The port of a server in this process."""
    with server_here(REFERENCE_FILE) as address:
        yield int(address.partition(":")[2])


def test_a_greeting_that_trickles_in_has_one_deadline(serving, monkeypatch):
    monkeypatch.setattr("pydiscon_bindings.net.server._GREETING_S", 0.3)
    with socket.create_connection(("127.0.0.1", serving), 30) as peer:
        challenge, nonce = peer.recv(48, socket.MSG_WAITALL)[16:], bytes(32)
        with pytest.raises(ConnectionError):
            for byte in frame(Kind.PROOF, 1, nonce + proof(b"", b"client", challenge, nonce)):
                peer.sendall(bytes([byte]))
                time.sleep(0.05)


FIRST = struct.pack("<3f", 0, 0, 0.01).ljust(RECORDS_SIZE, b"\0")
EXTENDED = FIRST[: 4 * 65] + struct.pack("<f", 1001) + bytes(4 * 18)


@pytest.mark.parametrize(
    ("data", "greet", "words"),
    [
        (frame(Kind.DISCON, 1, FIRST), False, b"out of order"),
        (frame(Kind.DISCON, 3, FIRST), True, b"out of order"),
        (frame(Kind.DISCON, 2, FIRST) * 2, True, b"out of order"),
        (frame(Kind.REPLY, 2, b""), True, b"out of order"),
        (frame(Kind.DISCON, 2, FIRST[:-1]), True, b"too short"),
        (frame(Kind.DISCON, 2, FIRST)[:-1], True, b"cut short"),
        (_frames.HEADER.pack(b"PDSC", 1, Kind.RESTART, 2, 2**32 - 1), True, b"too large"),
        (_frames.HEADER.pack(b"PDSC", 3, Kind.DISCON, 2, 0), True, b"has version 3"),
        (frame(Kind.DISCON, 2, FIRST) + frame(Kind.DISCON, 3, FIRST, 2), True, b"has version 2"),
        (frame(Kind.DISCON, 2, FIRST[:335], 2), True, b"too short"),
        (frame(Kind.RECORDS, 2, FIRST, 2), True, b"out of order"),
        (frame(Kind.DISCON, 2, EXTENDED, 2), True, b"did not send the records"),
        (frame(Kind.HAWC2, 2, struct.pack("<5d", 0.1, 0, 0, 1e9, 52), 2), True, b"is no number"),
        (frame(Kind.HAWC2, 2, struct.pack("<36d", 0.1, 0, 0, *[52] * 33), 2), True, b"too short"),
        (b"GET / HTTP/1.1\r\n\r\n", False, b"not pydiscon's protocol"),
    ],
)
def test_the_server_refuses_a_bad_frame_and_says_why(serving, data, greet, words):
    assert words in talk(serving, data, greet)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
@given(
    st.lists(
        st.tuples(
            st.sampled_from(list(Kind)),
            st.sampled_from([0, 1, -1, -8, -9, -10, -11, float("nan")]),
            st.sampled_from([0, 280, 336, RECORDS_SIZE, RECORDS_SIZE + 9]),
            st.randoms(use_true_random=True),
        ),
        max_size=5,
    ),
    st.binary(max_size=40),
    st.sampled_from([1, 2]),
)
def test_the_server_outlives_any_frames(serving, calls, tail, version):
    frames = [
        frame(kind, number, (struct.pack("<f", status) + dice.randbytes(size))[:size], version)
        for number, (kind, status, size, dice) in enumerate(calls, 2)
    ]
    talk(serving, b"".join(frames) + tail)
    answer = talk(serving, frame(Kind.DISCON, 2, FIRST))
    assert struct.unpack_from("<i", answer, 16)[0] >= 0 and len(answer) >= 24 + RECORDS_SIZE


def test_the_shim_outlives_any_answers_of_version_1_and_takes_only_demands(sanitized, parameters):
    dice, rounds = random.Random(1), 400

    def spoilt(data):
        data, at = bytearray(data), dice.randrange(24)
        how = dice.randrange(12)
        if how == 0:
            data[at] = dice.randrange(256)
        elif how == 1:
            data[at // 4 * 4 : at // 4 * 4 + 4] = dice.choice(
                [b"\xff" * 4, b"\0\0\0\0", b"\0\10\0\0"]
            )
        return bytes({2: data[: dice.randrange(len(data))], 3: data * 2}.get(how, data)), how < 4

    def answer(listener):
        for _ in range(rounds):
            with listener.accept()[0] as peer, suppress(OSError):
                challenge = dice.randbytes(32)
                data, last = spoilt(frame(Kind.CHALLENGE, 0, challenge))
                peer.sendall(data)
                if last:
                    continue
                nonce = peer.recv(80)[16:48]
                data, last = spoilt(reply(1, 0, data=proof(b"", b"server", challenge, nonce)))
                peer.sendall(data)
                if not last:
                    peer.recv(9999)
                    size, words = (
                        dice.choice([0, 5, 612, 612, 612, 613]),
                        "x" * dice.randrange(3000),
                    )
                    peer.sendall(spoilt(reply(2, dice.randint(-1, 1), words, b"\x7f" * size))[0])

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=answer, args=(listener,), daemon=True)
        thread.start()
        address, taken = f"127.0.0.1:{listener.getsockname()[1]}", 0
        with sanitized(parameters, PYDISCON_SERVER=address) as bladed:
            for _ in range(rounds):
                bladed.swap = None
                bladed.reset(None)
                with suppress(DisconError):
                    taken += bladed.step(sample()).generator_torque > 1e38
                assert bladed.swap[[0, 48, 65, 128, 2806]].tolist() == [0, 1024, 1001, 3300, 3e4]
        thread.join()
    assert 10 < taken < rounds / 2
