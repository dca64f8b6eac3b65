"""`pydiscon build` and `pydiscon about`: what is written, what is proved, and what is refused."""

import ctypes
import hashlib
import json
import lzma
import re
import shutil
import zipfile
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import pytest

from pydiscon import HostInput, Mode
from pydiscon.channels import LIDAR_WIND
from pydiscon.files.config import read_settings
from pydiscon_bindings import DisconLibrary, shim_path
from pydiscon_bindings.session.recording import Recorder
from pydiscon_compiler.controller import translate
from pydiscon_compiler.targets.about import read_about
from pydiscon_compiler.targets.proof import InPython, ProofError, Prover
from pydiscon_workbench.building import built_library, flight, product
from pydiscon_workbench.building.folder import deliver
from support import ROOT, append, cli, need, rewrite, sample

SAMPLES = ROOT / "tests" / "samples"
# It is quick to translate and to compile.
SMALL = """
from pydiscon import *

class Small(Controller):
    gain: float = 0.375
    channels = {"total": "s"}

    def reset(self, m):
        self.total = 0.0

    def step(self, m):
        self.total += m.dt
        return Commands(m.pitch, self.gain * m.hub_wind_speed)
"""


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.py").write_text(SMALL)
    (tmp_path / "small.toml").write_text('format = 1\n[controller]\nclass = "small.py:Small"\n')
    return tmp_path / "small.toml"


def test_the_proof_reaches_every_mode_and_is_exact(every_feature_built):
    said = every_feature_built.said
    assert re.search(
        r"Simulation: [\d,]{5} steps; demands, notes and log are equal bit for bit", said
    )
    assert re.search(r"DISCON: \d+ calls, equal bit for bit", said)
    reached = re.search(r"Modes reached: (.*)\.", said)[1].split(", ")
    assert reached == [mode.name.lower().replace("_", " ") for mode in Mode]
    assert "not reached" not in said and "fail" not in said


def test_the_manifest_accounts_for_every_file_and_none_names_this_machine(every_feature_built):
    file, library, _ = every_feature_built
    files = contents(library.parent)
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["files"] == {n: hashlib.sha256(data).hexdigest() for n, data in files.items()}
    assert {"controller.c", "controller.h", "wrapper/discon.c", library.name} < files.keys()
    assert not [name for name, data in files.items() if file.parents[1].name.encode() in data]
    assert not [name for name, data in files.items() if bytes(ROOT) in data]


def test_a_library_says_what_it_was_built_from(own_build, capsys):
    file, library, _ = own_build
    about = ctypes.CDLL(str(library)).pydiscon_about
    about.restype = ctypes.c_char_p
    sums = {source["name"]: source["sha256"] for source in json.loads(about())["sources"]}
    names = ("c.toml", "mine.py", "reference_rotor.txt")
    assert sums == {n: hashlib.sha256(file.with_name(n).read_bytes()).hexdigest() for n in names}
    assert cli("about", library) == 0
    said = capsys.readouterr().out
    assert all(f"{digest}  {name}" in said for name, digest in sums.items()) and "mine" in said
    append(file.with_name("mine.py"), "# More.")
    assert cli("about", library) == 1
    assert f"older than its source {file.with_name('mine.py')}" in capsys.readouterr().out
    assert cli("about", file) == cli("about", file.with_name("none.so")) == 2


def test_the_first_formats_are_still_read(tmp_path):
    (tmp_path / "old.so").write_bytes(
        b"\x7fELF%s\0more" % (SAMPLES / "built1/about.json").read_bytes()
    )
    assert read_about(tmp_path / "old.so").file == "small.toml"
    shutil.copy(SAMPLES / "built1/manifest.json", tmp_path)
    assert deliver(tmp_path, {"new.so": b"new"}, "new.so", {"build": "0"}) == []


def tampered(monkeypatch, old, new):
    """Have the translator make a mistake."""

    def wrong(settings, blades):
        made = translate(settings, blades=blades)
        text, count = re.subn(old, new, made.files["controller.c"])
        assert count, f"{old} is not in the C"
        made.files["controller.c"] = text
        return made

    monkeypatch.setattr(product, "translate", wrong)


@pytest.mark.slow
def test_a_failed_proof_writes_nothing_and_spares_the_last_build(small, monkeypatch, capsys):
    out = small.with_name("out")
    assert cli("build", small, "-o", out) == 0
    before = contents(out)
    tampered(monkeypatch, r"0\.375", "0.37500001")
    for folder in (out, small.with_name("new")):
        assert cli("build", small, "-o", folder) == 1
        said = capsys.readouterr().err
        assert re.search(
            r"proof failed.*at 0\.00 s, generator_torque is .* in C and .* in Python", said
        )
    assert contents(out) == before and not small.with_name("new").exists()


@pytest.mark.slow
def test_a_difference_in_the_last_digits_is_stated(small, monkeypatch, capsys):
    tampered(monkeypatch, r"0\.375", "0.375000000000375")
    assert cli("build", small, "-o", small.with_name("out")) == 0
    said = capsys.readouterr().out
    assert re.search(r"largest difference is 1e-12, in .*, against a bound of 1e-09", said)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda s: s._replace(notes=("hello",)), r"C notes \[\] and Python \['hello'\]"),
        (lambda s: s._replace(closing=("bye",)), "closing note"),
        (lambda s: s._replace(log=[*s.log[:-1], s.log[-1] + 1e-6]), "the log's total is"),
        (lambda s: s._replace(log=[*s.log[:-1], float("nan")]), "the log's total is"),
        (lambda s: s._replace(commands=None, notes=("no",)), "Python fails and C does not"),
        (lambda s: s._replace(m=s.m._replace(rotor_speed=float("inf"))), "C fails and Python does"),
    ],
)
def test_each_kind_of_difference_is_found(small, step, message):
    settings = read_settings(small)
    made, python = translate(settings, blades=3), InPython(settings)
    steps = [python.step(sample(time=0.01 * n)) for n in range(3)]
    with closing(Prover(built_library(small), made)) as prover:
        assert prover.compare(steps).difference is None
        with pytest.raises(ProofError, match=f"at 0.02 s.*{message}"):
            prover.compare([*steps[:2], step(steps[2])])


@pytest.mark.slow
def test_a_recording_is_proved_too(small, tmp_path, monkeypatch, capsys):
    recording = tmp_path / "storm.pydiscon.rec"
    recording.write_bytes(lzma.decompress((ROOT / "tests/flights/storm.rec.xz").read_bytes()))
    # Only the recording has a time between 200 s and 300 s.
    rewrite(tmp_path / "small.py", r"self\.gain \*", "(0.625 if 200 < m.time < 300 else 1.0) *")
    words = "build", small, "-o", tmp_path / "out", "--recording", recording
    assert cli(*words) == 0
    assert "storm.pydiscon.rec: 5,600 steps; demands, notes and log" in capsys.readouterr().out
    tampered(monkeypatch, r"0\.625", "0.626")
    assert cli(*words) == 1
    assert f"failed on {recording}: at 200.05 s" in capsys.readouterr().err


@pytest.mark.slow
def test_two_blades_and_channels_that_the_plant_lacks_are_proved(parameters, tmp_path, capsys):
    for name, law in {"lidar": "GustPreview", "flap": "FlapRelief"}.items():
        append(parameters, f"[laws.{name}]\nclass = '{ROOT}/examples/{name}.py:{law}'")
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    assert cli("build", parameters, "-o", tmp_path / "out", "--blades", 2) == 0
    said = capsys.readouterr().out
    assert said.count("bit for bit") == 2 and "not reached" not in said and "fail" not in said
    assert not list(parameters.parent.glob("*.pydiscon*"))

    zeros = {"root_moment_out_of_plane": (0.0, 0.0), "root_moment_in_plane": (0.0, 0.0)}
    m = sample(**zeros)._replace(pitch=(0.2, 0.2)).with_values({LIDAR_WIND: (15.0, 16.0)})
    logs = []
    for library in (Path(said.splitlines()[-1]), shim_path()):
        with DisconLibrary(library, parameters, output_root=tmp_path / "run") as host:
            host.step(m)
        logs.append((tmp_path / "run.pydiscon.out").read_text().splitlines()[6:])
    assert logs[0] == logs[1] and "lidar_wind2" in logs[0][0] and "lidar_wind3" not in logs[0][0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["reference", "10mw"])
def test_the_flight_reaches_the_modes_of_any_turbine_whatever_its_script(parameters, name):
    file = parameters.with_name(f"{name}.toml")
    if name != "reference":  # That one has no gains for its features.
        file.write_text(file.read_text().replace("enabled = false", "enabled = true"))
    append(file, '[[events]]\ntime_s = 0\naction = "park_with_fault"\nfault = "yaw"')
    steps = [step for flown in flight.fly(file, 3) for step in flown.steps if step.commands]
    lacking = {Mode.DERATED, Mode.ACTIVE_IDLING} if name == "reference" else set()
    assert {step.commands.mode for step in steps} == set(Mode) - lacking
    assert flight.modes_of(read_settings(file)) == set(Mode) - lacking


@pytest.mark.slow
def test_an_fmu_comes_beside_the_library_and_no_system_compiler_is_needed(
    small, monkeypatch, capsys
):
    need(find_spec("ziglang"), "needs the extra `cross`")
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    assert cli("build", small, "-o", small.with_name("out"), "--fmu") == 0
    *_, fmu, library = capsys.readouterr().out.splitlines()
    assert "modelDescription.xml" in zipfile.ZipFile(fmu.removeprefix("FMU: ")).namelist()
    with DisconLibrary(library, "unused") as host:
        assert host.step(sample(wind=8.0)).generator_torque == 3.0


@pytest.mark.slow
def test_the_users_own_files_in_the_folder_are_kept(small, capsys):
    (out := small.with_name("out")).mkdir()
    for name in ("controller.c", "manifest.json", "other.txt"):
        (out / name).write_text("mine")
    assert cli("build", small, "-o", out) == 0
    append(out / "controller.h", "/* mine */")
    rewrite(small.with_name("small.py"), "0.375", "0.5")
    assert cli("build", small, "-o", out) == 0
    kept = {name for name, data in contents(out).items() if b"/* mine" in data or data == b"mine"}
    assert kept == {"controller.c.orig", "controller.h.orig", "manifest.json.orig", "other.txt"}
    assert len(list(out.rglob("*.orig*"))) == capsys.readouterr().out.count("is kept as") == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--target", "windows"], "there is no target 'windows'"),
        (["--blades", "4"], "There must be 2 or 3"),
        (["--recording", "none.rec"], "none.rec: No such file"),
        (["--recording", "small.py"], "not a whole pydiscon recording"),
        (["--recording", SAMPLES / "format1/features.pydiscon.rec", "--blades", 2], "has 3 blades"),
        (["-o", "small.py/out"], "this is a file"),
    ],
)
def test_bad_input_is_refused_before_the_work(small, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(small.parent)
    monkeypatch.setattr(product, "translate", None)
    assert cli("build", small, "-o", "out", *flags) == 2
    assert message in capsys.readouterr().err and not Path("out").exists()


@pytest.mark.parametrize(
    ("channel", "message"),
    [("name='gust', record=110", "it lacks gust"), ("name='load', record=(75, 76)", "the size")],
)
def test_a_recording_must_have_the_channels_that_are_read(small, capsys, channel, message):
    m = sample().with_values({HostInput(name="load", record=75): 1.0})
    recorder = Recorder(small.with_name("run"), small, m, (), None, 0)
    recorder.before(m)
    recorder.file.close()
    rewrite(
        small.with_name("small.py"), "^    channels =.*", f"    reads = (HostInput({channel}),)"
    )
    words = "build", small, "-o", small.with_name("out"), "--recording", recorder.file.path
    assert cli(*words) == 2
    assert message in capsys.readouterr().err


def test_a_law_outside_the_subset_is_refused_with_its_line(small, capsys):
    rewrite(
        small.with_name("small.py"), r"self\.total \+= m\.dt", "open('x', 'w').write(str(m.dt))"
    )
    assert cli("build", small, "-o", small.with_name("out")) == 2
    assert re.search(r"small\.py, line 12", capsys.readouterr().err)


@pytest.mark.slow
def test_the_cache_builds_once_and_again_after_an_edit(small, monkeypatch):
    first = built_library(small)
    with monkeypatch.context() as patch:
        patch.setattr(product, "translate", None)
        assert built_library(small) == first
    append(small, "gain = 2.0")
    with DisconLibrary(built_library(small), small) as host:
        assert host.step(sample(wind=10.0)).generator_torque == 20.0
