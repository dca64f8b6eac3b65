"""Another DISCON library as the base."""

import math
import re
import shutil

import numpy as np
import pytest

from hosting import build
from pydiscon import InputError, Mode, load
from pydiscon_bindings import DisconError, DisconLibrary, shim_path
from pydiscon_hil import reference_plant, simulate
from support import ROOT, add_law, append, sample

DEMANDS = [n - 1 for n in (35, 36, 42, 43, 44, 45, 46, 47, 48, 120)]


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    source = ROOT / "tests" / "bindings" / "counting_library.c"
    return build(tmp_path_factory.mktemp("other") / "other.so", "-shared", "-fPIC", source)


@pytest.fixture
def tuned(parameters, other):
    """A whole tuned file, with the library appended."""
    parameters.with_name("other.txt").write_text("40000 0")
    append(parameters, f'[library]\npath = "{other}"\nparameter_file = "other.txt"')
    return parameters


@pytest.fixture
def bare(tuned):
    path = tuned.with_name("bare.toml")
    path.write_text("format = 1\n[library]" + tuned.read_text("utf-8").partition("[library]")[2])
    return path


def arrays(library, steps, first=0):
    rows = []
    for step in range(first, first + steps):
        library.step(sample(time=0.01 * step))
        rows.append([library.swap[index] for index in DEMANDS])
    return np.array(rows)


def flown(file, steps=10, library=None):
    with DisconLibrary(library or shim_path(), file, private_copy=bool(library)) as opened:
        return arrays(opened, steps)


def test_with_nothing_added_every_record_is_the_librarys_own(bare, other):
    assert (flown(bare) == flown(bare.with_name("other.txt"), library=other)).all()


def test_terms_are_offsets_that_the_library_never_meets(bare):
    alone = flown(bare)
    term = "Term(0.01, 500.0, yaw_rate=-0.02, extra={channels.FLAP: (2, 0, 0)})"
    add_law(bare, f"writes = (channels.FLAP,)\ndef step(self, m, c): return {term}")
    added = flown(bare)
    assert (added - alone)[:, [2, 3, 4, 7, 8, 9]] == pytest.approx(
        np.tile([0.01, 0.01, 0.01, 500, -0.02, 2], (10, 1)), abs=1e-6
    )
    assert added[:, 5] == pytest.approx(added[:, 2:5].mean(axis=1))


def test_a_law_in_shadow_leaves_the_flight_the_librarys_own(bare):
    alone = flown(bare)
    add_law(bare, "def step(self, m, c): return Term(0.01, c.rotor_speed)", "shadow = true")
    assert (flown(bare) == alone).all()


def test_each_turbine_has_its_own_copy_of_the_librarys_global_state(bare):
    with DisconLibrary(shim_path(), bare) as first, DisconLibrary(shim_path(), bare) as second:
        together = [arrays(each, 1, step) for step in range(5) for each in (first, second)]
    assert [row[0, 7] for row in together] == [40001 + n // 2 for n in range(10)]


def test_a_turbine_that_loads_the_library_itself_shares_no_state_with_ours(bare, other, tmp_path):
    fresh = shutil.copy(other, tmp_path)
    bare.write_text(bare.read_text().replace(str(other), fresh))
    with DisconLibrary(shim_path(), bare) as ours:
        arrays(ours, 3)
        with DisconLibrary(fresh, bare.with_name("other.txt")) as direct:
            assert arrays(direct, 1)[0, 7] == 40001
        assert arrays(ours, 1, 3)[0, 7] == 40004


def test_its_warning_and_its_failure_reach_the_host_under_its_name(bare):
    with DisconLibrary(shim_path(), bare) as library:
        arrays(library, 5)
        assert library.notes == ["pydiscon: at 0.02 s, other.so says: third call."]
    bare.with_name("other.txt").write_text("no number")
    with DisconLibrary(shim_path(), bare) as library:
        with pytest.raises(DisconError, match=r"other\.so has failed: bad file"):
            library.step(sample())
        assert library.swap[41] == pytest.approx(math.pi / 2)


def test_it_goes_on_from_a_checkpoint_with_its_own_state(bare, tmp_path):
    add_law(bare, "def step(self, m, c): return Term(0.01)")
    with DisconLibrary(shim_path(), bare) as first, DisconLibrary(shim_path(), bare) as second:
        arrays(first, 5)
        first.checkpoint(tmp_path / "saved")
        second.swap[0:3300] = first.swap[0:3300]
        second.restart(tmp_path / "saved")
        assert (arrays(second, 5, 5) == flown(bare)[5:]).all()
        assert (arrays(first, 5, 5) == flown(bare)[5:]).all()


def test_our_limits_hold_only_if_they_are_asked_for(tuned):
    tuned.with_name("other.txt").write_text("60000 0")
    assert flown(tuned)[-1, 7] > 59000
    append(tuned, "limits = true")
    assert flown(tuned, 20)[-1, 7] == 47400


def facing(wind):
    """The library yaws for ever, and would leave a wind that did not turn with it."""
    plant = reference_plant(wind)
    plant.direction = lambda time: plant.heading
    return plant


def test_our_stop_takes_over_from_it_and_our_start_hands_back_with_no_jump(tuned):
    for time, action in ((1, "emergency_stop"), (14, "start")):
        append(tuned, f'[[events]]\ntime_s = {time}\naction = "{action}"')
    tuned.write_text(
        re.sub(r"(\[monitors\]\nenabled =) true", r"\1 false", tuned.read_text("utf-8")), "utf-8"
    )
    controller = load(tuned)
    pitch = simulate(controller, facing(18.0), 60.0, 0.05)["pitch_demand"]
    assert pitch[270] == pytest.approx([math.pi / 2] * 3)
    assert controller.context.mode is Mode.PRODUCING
    assert np.abs(np.diff(pitch, axis=0))[1:, 0].max() < math.radians(8.0) * 0.05 + 1e-9


def test_our_pitch_loop_can_take_over_from_it(tuned):
    append(tuned, '[[handovers]]\ntime_s = 2\ndemand = "pitch"\nto = "pitch"')
    result = simulate(load(tuned), facing(lambda t: 16 + min(t, 20) / 10), 60.0, 0.05)
    assert result["rotor_speed"][-1] == pytest.approx(12.1 * math.pi / 30, rel=0.01)
    assert result["torque_demand"][-1] == pytest.approx(41200, rel=0.005)
    assert np.abs(np.diff(result["pitch_demand"][30:60], axis=0)).max() < 2e-3


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("c.events.append(Event('hot', Group.FAULT))", "only the library can stop"),
        ("c.turbine.rated_power", r"rated_power, but the parameter file has no \[turbine\]"),
    ],
)
def test_what_a_bare_library_cannot_do_for_a_law_is_said(bare, body, words):
    add_law(bare, f"def step(self, m, c): {body} and None")
    with pytest.raises(DisconError, match=words):
        flown(bare)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[monitors]", r"\[monitors\] needs a \[turbine\]"),
        ("limits = true", r"\[library\] needs a \[turbine\]"),
        ('[[handovers]]\ntime_s = 1\ndemand = "pitch"\nto = "x"', "cannot stop the turbine"),
        ('procedure = "a b"', "not the name of a procedure"),
        ("parameters = 1", "unknown key 'parameters'"),
    ],
)
def test_a_file_that_cannot_work_is_refused(bare, text, words):
    append(bare, text)
    with pytest.raises(InputError, match=words):
        load(bare)


def test_a_missing_library_or_entry_point_or_our_own_is_refused(bare, other):
    text = bare.read_text()
    for new, words in (
        (text.replace("other.so", "othr.so"), "does not exist"),
        (text + '\nprocedure = "Discon"', "Discon"),
        (text.replace(str(other), str(shim_path())), "pydiscon's own library"),
    ):
        bare.write_text(new)
        with pytest.raises(DisconError, match=words):
            flown(bare)
