"""A built library behaves as the shim does. The wrapper runs under ASan and UBSan here."""

import ctypes
import json
import os
import shutil
import struct
import subprocess
import zlib
from contextlib import suppress

import numpy as np
import pytest

from hosting import SANITIZE, Bladed, Hawc2, build, story
from pydiscon_bindings import DisconError, assert_replays, shim_path
from pydiscon_compiler.targets.about import read_about
from pydiscon_compiler.targets.toolchain import ARITHMETIC
from pydiscon_workbench.building import built_library
from support import ROOT, append, rewrite, sample

STRICT = [
    "-std=c99",
    "-Wextra",
    "-Wpedantic",
    "-Wshadow",
    "-Wconversion",
    "-Wno-overlength-strings",
]
FILES_ON = "format = 1\n[log]\nenabled = true\n[record]\nenabled = true\n"
SAMPLES = ROOT / "tests" / "samples" / "built1"


@pytest.fixture(scope="session")
def sanitized(every_feature_built, tmp_path_factory):
    """The host, and the library made again from the source that `build` wrote."""
    folder, out = tmp_path_factory.mktemp("sanitized"), every_feature_built.library.parent
    flags = ["-fPIC", "-fvisibility=hidden", *ARITHMETIC, *SANITIZE]
    controller = build(folder / "controller.o", "-c", "-w", out / "controller.c", *flags)
    sources = [*out.glob("wrapper/*.c"), controller]
    library = build(folder / "built.so", "-shared", *STRICT, *flags, *sources, "-lm")
    return [build(folder / "host", ROOT / "tests/hosts/piped_host.c", "-ldl", *SANITIZE)], library


@pytest.fixture
def in_c(sanitized, own_build):
    """Return a function that starts a host on the library, with a run file of the given text."""

    def start(text="", kind=Bladed, **options):
        file = own_build.file.with_name("run.toml")
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return kind(sanitized[0], file, sanitized[1], ASAN_OPTIONS="detect_leaks=0", **options)

    return start


@pytest.fixture
def in_python(piped_host, every_feature_built, tmp_path):
    """The same for the shim, in a folder of its own, with the log and the recording on or off."""

    def start(files_on=False, kind=Bladed, more=""):
        folder = shutil.copytree(every_feature_built.file.parent, tmp_path / "python")
        for table in ("log", "record") if files_on else ():
            rewrite(folder / "c.toml", rf"(\[{table}\]\nenabled =) false", r"\1 true")
        append(folder / "c.toml", more)
        return kind(piped_host, folder / "c.toml", shim_path())

    return start


def written(host, root="run"):
    """Return the log without the line that names the build, the notes, and the recording."""
    log, notes, recording = (
        host.errors.with_name(f"{root}.pydiscon.{suffix}").read_bytes()
        for suffix in ("out", "txt", "rec")
    )
    lines = log.splitlines()
    header, _, rows = recording.partition(b"\n")
    return lines[:3] + lines[4:], notes, json.dumps(json.loads(header)), rows


def at(step, **others):
    motion = {"damper_stroke": (0.01 * step, 0.0), "damper_velocity": (0.2, 0.0)}
    return sample(time=0.05 * step, dt=0.05, pitch=0.2 + 0.001 * step, **motion | others)


@pytest.mark.slow
def test_a_flight_gives_the_shims_demands_log_notes_and_recording(in_c, in_python, own_build):
    event = '[[events]]\ntime_s = 45.5\naction = "grid_loss"\n'
    with in_c(FILES_ON + event) as c, in_python(True, more=event) as python:
        assert np.array_equal(story(c), story(python))
        assert c.call(-1) == python.call(-1)
    log, notes, *_ = written(c)
    assert written(c) == written(python)
    assert len(log) == 7 + 1320 and b"at 45.50 s" in notes
    assert read_about(own_build.library).build in c.errors.with_name("run.pydiscon.out").read_text()
    assert_replays(c.errors.with_name("run.pydiscon.rec"), python.errors.with_name("c.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("wind", [77.0, 99.0])
def test_hawc2_gets_the_shims_outputs_and_words_to_its_end(in_c, in_python, wind):
    heard = []
    for host in (in_c(FILES_ON, Hawc2), in_python(True, Hawc2)):
        host.parameters = host.errors.stem.encode() + b",case"
        with host:
            outputs = [story(host, 12.0).tolist()]
            for step in (240, 240, 241, 242):
                host.step(at(step, wind=wind))
                outputs.append(host.outputs)
        said = [line for line in host.errors.read_text().splitlines() if "pydiscon: " in line]
        # Python words its own errors otherwise.
        heard.append((outputs, [line.partition(" for good")[0][:60] for line in said[:-1]]))
        assert ("not scripted" if wind == 77.0 else "ends feathered") in said[-1]
        assert (host.outputs[40] == 0.5) == (wind == 99.0)
        heard[-1] += written(host, "case")
    assert heard[0] == heard[1]


CALLS = {
    "a step comes first": [1, -8, -10, -1],
    "no such status": [0, 1, -3, 1, 1, -8, -1, 0, 1],
    "not a number": [0, float("nan"), 1],
    "a roll-back to nothing": [0, -10, 1],
    "roll-backs": [0, 1, -11, 1, 1, -10, 1, -10, 1, 1],
    "a checkpoint that is not there": [0, 1, -9, 1, 1],
    "a restart": [0, 1, -8, 1, 1, -9, -11, -10, 1, 1, -9, -8, 1],
    "a second run": [0, 1, 1, 0, 1, -1, -1, 1],
    "an unscripted stop": [0, 1, {"wind": 77.0}, 1, -1],
    "a failed sensor": [0, 1, {"speed": float("nan")}, 1, 1, -11, -1],
}


@pytest.mark.slow
@pytest.mark.parametrize("calls", CALLS.values(), ids=CALLS)
def test_each_status_has_the_shims_effect_and_words(in_c, in_python, calls):
    heard = []
    for host in (in_c(), in_python()):
        answers, call = [], host.call
        with host:
            for step, status in enumerate(calls):
                changes, status = (status, 1) if isinstance(status, dict) else ({}, status)
                host.call = lambda _: None
                host.started = True
                host.step(at(step, **changes))
                try:
                    said = call(status, "saved" if status in (-8, -9) else None)
                except DisconError as error:
                    said = f"failed: {error}"
                # Python has read no pitch rate limit before a restart's first step, and C has one.
                is_apart = said.startswith("failed") and -9 in calls
                answers.append((said, host.swap[46] if is_apart else host.swap.tobytes()))
        heard.append(answers)
    assert [said for said, _ in heard[0]] == [said for said, _ in heard[1]]
    assert heard[0] == heard[1]


@pytest.mark.slow
def test_a_law_that_fails_is_named_and_the_blades_feather(in_c):
    with in_c() as host:
        host.step(at(0))
        for step in range(1, 4):
            before = host.swap[41]
            with pytest.raises(DisconError, match=r"mine\.py.*line 15"):
                host.step(at(step, wind=99.0 if step == 1 else 16.0))
            assert host.swap[41] > before and host.swap[46] == 0.0 and host.swap[118] == 0.5


@pytest.mark.slow
def test_a_restart_and_a_roll_back_leave_the_files_of_an_unbroken_run(in_c):
    def fly(host, steps, **others):
        return [host.step(at(step, **others)) for step in steps]

    text = FILES_ON.replace("[record]", "interval_s = 0.15\n[record]")
    with in_c(text) as host:
        unbroken = fly(host, range(200))
        host.call(-1)
    files = written(host)
    assert len(files[0]) == 7 + 67
    with in_c(text) as host:
        broken = fly(host, range(50))
        host.call(-11)
        fly(host, range(50, 130), wind=77.0)
        host.call(-10)
        broken += fly(host, range(50, 101))
        host.call(-8, "saved")
        fly(host, range(101, 190), wind=77.0)
    with in_c(text) as host:
        host.call(-9, "saved")
        broken += fly(host, range(101, 200))
        host.call(-1)
    assert broken == unbroken and written(host) == files


@pytest.mark.slow
def test_no_recording_is_begun_at_a_restart(in_c):
    with in_c() as host:
        host.step(at(0))
        host.call(-8, "saved")
    with in_c(FILES_ON) as again:
        again.call(-9, "saved")
        again.swap = host.swap
        assert "no recording is made" in again.call(1)
    assert {path.suffix for path in host.errors.parent.glob("run.pydiscon.*")} == {".out", ".txt"}


@pytest.mark.slow
def test_a_checkpoint_that_does_not_fit_is_refused(in_c, own_build):
    saved = own_build.file.with_name("saved")
    with in_c() as host:
        host.step(at(0))
        host.call(-8, saved)
        data = saved.read_bytes()
        assert struct.unpack_from("<II", data, 32) == (1, zlib.crc32(data[96:]))
        for spoilt, message in [
            (data[:-1], "cut short, damaged"),
            (data + b"\0", "cut short, damaged"),
            (data[:200] + bytes([data[200] ^ 1]) + data[201:], "cut short, damaged"),
            (b"", "cut short, damaged"),
            (data[:32] + b"\2" + data[33:], "its format, 2, is newer"),
            ((SAMPLES / "run.dll.chkp").read_bytes(), r"of the build \w{20} for linux-x86_64, and"),
            (
                (SAMPLES.parent / "format1/features.dll.chkp").read_bytes(),
                "the Python controller's",
            ),
        ]:
            saved.write_bytes(spoilt)
            with pytest.raises(DisconError, match=message):
                host.call(-9, saved)
    saved.write_bytes(data)
    with in_c('[[events]]\ntime_s = 1\naction = "start"') as host:
        host.call(-9, saved)
        with pytest.raises(DisconError, match=r"\[\[events\]\] was different"):
            host.step(at(1))


@pytest.mark.slow
def test_a_checkpoint_that_cannot_be_written_spares_the_old_one(in_c, own_build):
    (saved := own_build.file.with_name("saved")).write_text("old")
    saved.with_name("saved.partial").mkdir()
    with in_c() as host:
        host.step(at(0))
        with pytest.raises(DisconError, match="the checkpoint cannot be written"):
            host.call(-8, saved)
    assert saved.read_text() == "old"


@pytest.mark.slow
def test_a_log_that_cannot_be_written_fails_the_run(in_c, own_build):
    own_build.file.with_name("run.pydiscon.out").mkdir()
    with in_c(FILES_ON) as host, pytest.raises(DisconError, match=r"\.out: cannot be written"):
        host.step(at(0))


SCRIPT = """format = 1  # Grüße

[ log ]
enabled = true
interval_s=1e-1

[[events]]
action = 'park_with_fault'
time_s = +0.25  # s
fault = "yaw"
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        SCRIPT.encode(),
        SCRIPT.replace("\n", "\r\n").replace(" ", "\t").rstrip().encode("utf-8-sig"),
        SCRIPT.replace("\n", "\r").encode("latin-1"),
        b"\xff\xfe" + SCRIPT.encode("utf-16-le"),
        b"\xfe\xff" + SCRIPT.encode("utf-16-be"),
        (SAMPLES / "run.toml").read_bytes(),
    ],
    ids=["plain", "windows", "old mac", "utf-16", "utf-16 big", "sample"],
)
def test_a_run_file_scripts_events_and_the_log_however_it_is_saved(in_c, data):
    with in_c(data) as host:
        for step in range(10):
            host.step(at(step))
        host.call(-1)
    log, notes = (
        host.errors.with_name(f"run.pydiscon.{end}").read_text() for end in ("out", "txt")
    )
    assert notes == "at 0.25 s, producing -> normal stop: scripted fault (yaw).\n"
    assert [float(row.split()[0]) for row in log.splitlines()[8:]] == [0.0, 0.1, 0.2, 0.3, 0.4]


EVENT = '[[events]]\ntime_s = 1\naction = "start"\n'
REFUSED = {
    "format = 2": "line 1: format = 2 is not allowed",
    "[log]\nenable = true": "line 2: unknown key 'enable'. Allowed: enabled, interval_s",
    "[log]\nenabled = True": "must be true or false",
    "[log]\n[log]": r"\[log\] comes twice",
    "[log]\ninterval_s = 1\ninterval_s = 2": "line 3: the key 'interval_s' comes twice",
    **{f"[log]\ninterval_s = {x}": "must be a number" for x in ("-1", "0,5", "nan", "1e999", "")},
    EVENT.replace("start", "stop"): 'must be one of "emergency_stop", "normal_stop"',
    EVENT + "[[events]]\ntime_s = 2": "number 2 lacks the key 'action'",
    EVENT + 'fault = "yaw"': 'fault is for action = "park_with_fault", not "start"',
    EVENT * 33: "line 97: there are too many events. The limit is 32",
    "[pitch]\nkp = 2": r"\[pitch\] cannot be obeyed. This library has the parameters of c\.toml",
    "! ROSCO's\n1 ! LoggingLevel": r"line 1: this is neither.*name \"unused\"",
    "#" * 70000: "too large",
    "[log]\0": "not a text file",
}


@pytest.mark.slow
def test_a_wrong_run_file_is_refused_with_its_line(in_c, own_build):
    with in_c() as host:
        for text, message in REFUSED.items():
            own_build.file.with_name("run.toml").write_text(text)
            host.reset(None)
            with pytest.raises(DisconError, match=message):
                host.step(at(0))
            assert host.swap[41] > 0.2 and host.swap[46] == 0.0


@pytest.mark.slow
def test_a_pipe_or_a_folder_is_no_run_file(in_c, own_build):
    os.mkfifo(own_build.file.with_name("pipe"))
    with in_c() as host:
        for name, message in {"pipe": "this is a pipe", "out": "cannot be read"}.items():
            with pytest.raises(DisconError, match=message):
                host.call(0, name)


@pytest.mark.slow
def test_a_spoilt_run_file_never_harms_the_host(in_c, own_build):
    random, taken = np.random.default_rng(1), 0
    with in_c() as host:
        for _ in range(300):
            data = np.frombuffer(SCRIPT.encode(), "u1").copy()
            data[random.integers(len(data), size=2)] = random.choice(
                list(b"[]=#\"'\n\r 0e.\xff"), 2
            )
            own_build.file.with_name("run.toml").write_bytes(data[: random.integers(200)].tobytes())
            host.reset(None)
            with suppress(DisconError):
                taken += host.step(at(0)) is not None
    assert 10 < taken < 290


def first_words(piped_host, built, name):
    with Bladed(piped_host, built.file, built.library) as host:
        host.call, call = lambda _: None, host.call
        host.step(at(0))
        return call(0, name)


@pytest.mark.parametrize("name", [" ", "unused", "./UNUSED", "./", "c.toml", "gone/c.toml"])
def test_it_needs_no_parameter_file(piped_host, own_build, name):
    own_build.file.write_bytes(
        b"\xef\xbb\xbf" + own_build.file.read_bytes().replace(b"\n", b"\r\n")
    )
    assert first_words(piped_host, own_build, name) == ""


def test_a_missing_file_is_not_passed_over_in_silence(piped_host, own_build):
    assert "events.toml does not exist, so" in first_words(piped_host, own_build, "events.toml")


@pytest.mark.parametrize("source", ["c.toml", "mine.py", "reference_rotor.txt"])
def test_a_library_notices_that_it_is_older_than_a_source(piped_host, own_build, source):
    append(path := own_build.file.with_name(source), "# More.")
    stale = f"older than its source {path}"
    assert stale in first_words(piped_host, own_build, "unused")
    if source == "c.toml":
        with pytest.raises(DisconError, match="has changed since this library was built"):
            first_words(piped_host, own_build, "c.toml")
    else:
        assert stale in first_words(piped_host, own_build, "c.toml")


class Direct:
    """Calls DISCON with whatever arrays a test likes."""

    def __init__(self, library):
        self.discon = ctypes.CDLL(str(library)).DISCON

    def call(self, swap, status, outname, infile=b"", room=1024):
        swap[0], swap[48] = status, room
        flag, message = ctypes.c_int(), ctypes.create_string_buffer(b"?" * 2000)
        self.discon(swap.ctypes, ctypes.byref(flag), infile, outname, message)
        assert message.raw[room:2000] == b"?" * (2000 - room)
        return flag.value, message.raw[:room].partition(b"\0")[0].decode() if flag.value else ""


def new_swap(wind=16.0):
    swap = np.zeros(3300, "f4")
    records = {3: 0.05, 20: 122.9, 21: 1.267, 27: wind, 28: 1, 66: 1001, 129: 3300, 2807: 3e4}
    swap[np.array(list(records)) - 1] = list(records.values())
    return swap


def test_a_moved_array_is_followed_and_rotors_that_share_a_name_are_told_apart(own_build, tmp_path):
    host, fixed, moving = Direct(own_build.library), new_swap(), [new_swap()]
    (file := tmp_path / "on.toml").write_text(FILES_ON)
    names = bytes(tmp_path / "fixed.SrvD"), bytes(file)
    for step in range(20):
        moving.append(moving[-1].copy())
        fixed[1] = moving[-1][1] = 0.05 * step
        assert host.call(fixed, step > 0, *names) == host.call(moving[-1], step > 0, b"moving")
        assert np.array_equal(fixed, moving[-1])
    twin = new_swap()
    assert host.call(twin, 0, *names)[0] == 0
    assert (
        "several rotors one checkpoint"
        in host.call(twin, -8, names[0], bytes(tmp_path / "saved"))[1]
    )
    assert "must have status 0" in host.call(new_swap(), 1, *names)[1]
    assert {path.stem for path in tmp_path.glob("*.out")} == {"fixed.pydiscon", "fixed.pydiscon2"}


def test_a_message_is_cut_to_the_hosts_room_between_letters(own_build, capfd):
    host, swap = Direct(own_build.library), new_swap(77.0)
    flag, whole = host.call(swap, 0, b"a")
    assert flag == 1 and "température" in whole
    for room in range(len(whole.encode()) + 1):
        cut = whole.encode()[: max(room - 1, 0)].decode(errors="ignore")
        swap = new_swap(77.0)
        assert host.call(swap, 0, b"a", room=room) == (1, cut)
        assert whole in capfd.readouterr().err
        host.call(swap, -1, b"a")


@pytest.mark.slow
def test_turbines_on_8_threads_each_equal_their_solo_run(parameters, tmp_path):
    program = build(tmp_path / "farm", ROOT / "tests/hosts/farm_host.c", "-ldl", "-lm", "-pthread")
    (file := tmp_path / "on.toml").write_text(FILES_ON)
    command = [program, built_library(parameters), "100", "8", file]
    sums = subprocess.check_output(command, text=True, env={}, cwd=tmp_path).split()
    assert sums[::2] == sums[1::2] and len(set(sums)) == 100
    for number in range(1, 101):
        logs = [tmp_path / f"{kind}.T{number}.pydiscon.out" for kind in ("farm", "alone")]
        assert logs[0].read_text() == logs[1].read_text() and logs[0].read_text().count("\n") == 128
