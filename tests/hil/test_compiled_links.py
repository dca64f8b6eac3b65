"""Each compiled end of a link does what the one in Python does, with any DISCON library."""

import math
import shutil
import socket
import subprocess
import threading
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from queue import SimpleQueue

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydiscon import HostInput, HostOutput, Measurements, channels
from pydiscon_compiler.targets.toolchain import compile_library
from pydiscon_hil.links import frames, native
from pydiscon_hil.links.agreed import Agreed
from pydiscon_hil.links.exchange import Exchange
from pydiscon_hil.links.frames import Frame, Kind
from pydiscon_hil.links.node import Session, _Answerer, serve_frames
from pydiscon_hil.links.sockets import Channel, TcpLink, UdpLink
from support import need, sample

KEY, RUN = b"a key of more than sixty-four characters, which HMAC must hash first", 7
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]
KINDS = {"udp": socket.SOCK_DGRAM, "tcp": socket.SOCK_STREAM}
PAIR = (0.0, 0.0)
PLAIN = sample(), ()
TWO_BLADES = sample(individual_pitch=False)._replace(pitch=PAIR), ()
EVERYTHING = (
    sample(damper_stroke=PAIR, damper_velocity=PAIR).with_values(
        {
            channels.LIDAR_WIND: PAIR,
            channels.HUB_MOMENT: PAIR,
            channels.PLATFORM_ROTATION: (0, 0, 0),
            channels.stc(2).stroke: (0, 0, 0),
            HostInput(record=110): 0,
        }
    ),
    (
        channels.FLAP,
        channels.BRAKE_TORQUE,
        channels.cable(1),
        channels.stc(2).stiffness,
        HostOutput(record=140),
    ),
)


@pytest.fixture(scope="module")
def mixing(tmp_path_factory):
    library = tmp_path_factory.mktemp("mixing") / "mixing.so"
    source = Path(__file__).with_name("mixing_library.c")
    subprocess.run(["cc", "-O1", "-shared", "-fPIC", "-o", library, source], check=True)
    return library


@contextmanager
def in_python(library):
    with closing(Session(library, Path("none"))) as session:
        yield _Answerer(session, KEY)


@contextmanager
def compiled_node(library, kind):
    """Yield a node's port, and the numbers of the samples that its Python has stepped."""
    session, stepped = Session(library, Path("none")), []
    step = session.step
    session.step = lambda sequence, m: stepped.append(sequence) or step(sequence, m)
    ports, stopping = SimpleQueue(), threading.Event()
    order = session, kind, "127.0.0.1", 0, KEY, ports.put, stopping, True
    thread = threading.Thread(target=serve_frames, args=order)
    thread.start()
    try:
        yield ports.get(timeout=30), stepped
    finally:
        stopping.set()
        thread.join()
        session.close()


@contextmanager
def connected(port, kind):
    with socket.socket(type=KINDS[kind]) as connection:
        connection.connect(("127.0.0.1", port))
        yield Channel(connection)


def heard(channel):
    for _ in range(10):
        if data := channel.receive(3.0):
            return data
    raise TimeoutError


def sealed(agreed, sequence, m, run=RUN):
    return frames.seal(Frame(Kind.SAMPLE, run, sequence, agreed.pack_sample(sequence, m), 2), KEY)


END = frames.seal(Frame(Kind.END, RUN, 0), KEY)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("first", "outputs"), [PLAIN, TWO_BLADES, EVERYTHING])
def test_a_compiled_node_answers_byte_for_byte_as_python_does(mixing, kind, first, outputs):
    agreed = Agreed.of(first, outputs)
    number = st.floats(-4, 4) | st.sampled_from([0.0, 1e300, math.inf, math.nan])
    row = st.lists(number, min_size=agreed.samples.count, max_size=agreed.samples.count)
    with in_python(mixing) as peer, compiled_node(mixing, kind) as (port, stepped):
        with connected(port, kind) as channel:

            @given(st.lists(st.tuples(row, st.integers(0, 30)), min_size=2, max_size=4))
            def check(steps):
                later = [agreed.samples.build(x)._replace(hub_wind_speed=w) for x, w in steps]
                try:
                    for sequence, m in enumerate([first, *later]):
                        channel.send(data := sealed(agreed, sequence, m))
                        assert heard(channel) == peer.answer(data)
                finally:
                    channel.send(END), peer.answer(END)

            check()
    assert set(stepped) == {0}


@pytest.mark.parametrize("kind", KINDS)
def test_it_leaves_all_but_new_sound_samples_to_python(mixing, kind):
    agreed = Agreed.of(sample(), ())

    def at(sequence, wind=11.0, run=RUN):
        return sealed(agreed, sequence, sample(time=sequence, wind=wind), run)

    good = at(9)
    spoilt, short = good[:40] + b"\xff" + good[41:], Frame(Kind.SAMPLE, RUN, 9, bytes(8), 2)
    old = Frame(Kind.SAMPLE, RUN, 9, frames.pack_sample(sample()))
    wrong = [frames.seal(frames.unseal(good, KEY), b"other"), spoilt]
    wrong += [frames.seal(frame, KEY) for frame in (short, old)]
    wrong += [good + b"\0", good[:-1], b"?"] * (kind == "udp")
    script = [at(0), at(1), at(1, wind=12), at(4), at(3), *wrong, at(0, run=8), at(5)]
    script += [at(6, wind=98), at(6), at(7), at(8, wind=99), at(9)]
    with in_python(mixing) as peer, compiled_node(mixing, kind) as (port, stepped):
        with connected(port, kind) as channel:
            replies = []
            for data in script:
                channel.send(data)
                if expected := peer.answer(data):
                    assert heard(channel) == expected
                    replies.append(agreed.unpack_reply(frames.unseal(expected, KEY)))
    note, failure = "a wind of 98 at 6 s", "a wind of 99 at 8 s"
    assert [reply.message for reply in replies[-5:]] == [note] * 3 + [failure] * 2
    assert "busy" in replies[4].message and replies[-1].commands is None
    assert {6, 8} <= set(stepped) and not {1, 4, 7} & set(stepped)


def test_frames_that_a_stream_cuts_or_joins_are_each_stepped_once(mixing):
    agreed = Agreed.of(sample(), ())
    script = [sealed(agreed, n, sample(time=n)) for n in range(7)]
    with in_python(mixing) as peer, compiled_node(mixing, "tcp") as (port, stepped):
        with connected(port, "tcp") as channel:
            expected = list(map(peer.answer, script))
            channel.send(script[0])
            answers = [heard(channel)]
            channel.send(script[1] + script[2] + script[3][:50])
            answers += [heard(channel), heard(channel)]
            assert not channel.receive(0.2)
            channel.send(script[3][50:] + script[4])
            answers += [heard(channel), heard(channel)]
            for data in script[5:]:
                channel.send(data)
                answers.append(heard(channel))
    assert answers == expected and stepped == [0, 3, 4]


def test_a_library_that_gives_pitch_rates_stays_in_python_and_the_node_says_so(mixing, capsys):
    agreed = Agreed.of(sample(), ())
    with in_python(mixing) as peer, compiled_node(mixing, "udp") as (port, stepped):
        with connected(port, "udp") as channel:
            for sequence in range(3):
                channel.send(data := sealed(agreed, sequence, sample(wind=77)))
                assert heard(channel) == peer.answer(data)
    assert stepped == [0, 1, 2] and "gives pitch rates" in capsys.readouterr().out


@contextmanager
def compiled_rig(kind, tmp_path):
    """Yield an exchange, and the test's end of its link. Its frames are of version 1."""
    (tmp_path / "key").write_bytes(KEY)
    with ExitStack() as stack:
        ours = stack.enter_context(socket.socket(type=KINDS[kind]))
        ours.bind(("127.0.0.1", 0))
        if kind == "tcp":
            ours.listen()
        cls = UdpLink if kind == "udp" else TcpLink
        link = cls(port=ours.getsockname()[1], key_file=tmp_path / "key")
        link.open()
        stack.callback(link.close)
        link.use_compiled()
        if kind == "tcp":
            ours = stack.enter_context(ours.accept()[0])
        else:
            ours.connect(link._channel.socket.getsockname())
        yield Exchange(link), Channel(ours)


@pytest.mark.parametrize("kind", KINDS)
def test_a_compiled_rig_signs_as_python_does_and_sorts_replies_out_as_ever(tmp_path, kind):
    with compiled_rig(kind, tmp_path) as (exchange, node):
        run, m = exchange.link._run, Measurements(time=1.5)

        def reply(sequence, run=run, key=KEY):
            payload = frames.pack_reply(frames.Reply(sequence, None, None, f"{sequence}"))
            return frames.seal(Frame(Kind.REPLY, run, sequence, payload), key)

        script = [
            [reply(1)],
            [],
            [reply(2), reply(3)],
            [reply(3), reply(1), reply(99)],
            [reply(5, key=b"other"), reply(5, run=run ^ 1)],
            [reply(6)],
        ]
        got, in_c = [], []
        for sequence, waiting in enumerate(script, 1):
            for data in waiting:
                node.send(data)
            got.append(exchange.ask(m, 10.0, patience=0.3))
            in_c.append(exchange._in_c is not None and exchange.round_trip == exchange._in_c)
            asked = Frame(Kind.SAMPLE, run, sequence, frames.pack_sample(m))
            assert heard(node) == frames.seal(asked, KEY)
        assert [each and each.message for each in got] == ["1", None, "3", None, None, "6"]
        assert (exchange.late, exchange.stale, exchange.unanswered) == (1, 3, 3)
        assert in_c == [True, False, False, False, False, True]

        node.socket.close()
        for _ in range(2):
            assert exchange.ask(m, 10.0) is None
            assert exchange.problem.startswith("the link is down (")


@pytest.mark.slow
def test_the_loop_builds_with_no_warning_here_and_for_windows(tmp_path):
    compile_library(native.sources(), tmp_path / "here", flags=STRICT)
    mingw = need(shutil.which("x86_64-w64-mingw32-gcc"), "needs mingw-w64")
    for name, text in native.sources().items():
        (tmp_path / name).write_text(text)
    sources = [path.name for path in tmp_path.glob("*.c")]
    command = [mingw, "-std=c99", *STRICT, "-DEXPORT=", "-shared", *sources, "-lws2_32"]
    subprocess.run(command, cwd=tmp_path, check=True)
