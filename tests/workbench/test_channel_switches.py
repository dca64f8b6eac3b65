"""What `attach` and `doctor` do for the channels that laws declare, and under [library]."""

import re
import shutil

import pytest

from made_up_deck import write_file
from pydiscon_bindings import shim_path
from pydiscon_hil.plant.structure import Damper
from pydiscon_workbench.commands import doctor
from pydiscon_workbench.decks import layouts
from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.structural_control import stc_text
from support import add_law, append, cli, edit

YAWS = "def step(self, m, c):\n    return Term(yaw_rate=0.01)"
SPRING = {"YawSpr": 9e9, "YawDamp": 2e7, "TYCOn": 9999.9}


@pytest.fixture
def file(deck, monkeypatch):
    """Any library will do as the base, since none is called."""
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(doctor, "check_library", lambda library: [])  # It is slow.
    shutil.copy(shim_path(), deck.with_name("other.so"))
    deck.with_name("DISCON.IN").touch()
    path = deck.with_name("c.toml")
    path.write_text('format = 1\n[library]\npath = "other.so"\nparameter_file = "DISCON.IN"\n')
    edit(deck.with_name("Servo.dat"), SPRING)
    return path


@pytest.fixture
def attach(deck, file, capsys):
    """Return the status, the keys that were set with their values, and what is left to the user."""

    def run(law=None, table=""):
        if law:
            add_law(file, law if "step" in law else f"{law}\ndef step(self, m, c): pass", table)
        status, said = cli("attach", deck, file), capsys.readouterr().out
        changed = dict(re.findall(r"line \d+: (\S+) .* -> (.*)", said))
        for key in ("DLL_FileName", "DLL_InFile"):
            changed.pop(key, None)
        assert cli("doctor", deck) == status
        capsys.readouterr()
        return status, changed, re.findall(r"(?m)^(?:Error|Note): (\w+)", said)

    return run


def add_damper(deck, mount, name, **values):
    path = deck.with_name(name)
    path.write_text(stc_text((Damper(1e4, 4e4, 1e3, None), None), Deck(deck)))
    edit(path, {"StC_CMODE": 0, "StC_CChan": 0} | values)
    edit(deck.with_name("Servo.dat"), {f"Num{mount}StC": 1, f"{mount}StCfiles": f'"{name}"'})


def test_with_nothing_added_the_librarys_switches_stay(deck, attach):
    own = {"Ptch_Cntrl": 0, "YCMode": 5, "TPCOn": 3, "GenTiStp": False, "VSContrl": 1}
    edit(deck.with_name("Servo.dat"), own | {"DLL_Ramp": True, "DLL_ProcName": '"MINE"'})
    add_damper(deck, "N", "StC.dat", StC_CMODE=5, StC_CChan=1)
    assert attach() == (0, {"DLL_ProcName": "DISCON"}, [])


def test_an_added_law_gets_the_switches_that_it_needs_and_no_others(deck, attach):
    edit(deck.with_name("Servo.dat"), {"Ptch_Cntrl": 0, "VSContrl": 1})
    law = "def step(self, m, c):\n    return Term(blade_pitch=(0.0, 0.0, 0.1))"
    assert attach(law) == (0, {"Ptch_Cntrl": "1"}, ["VSContrl"])


def test_doctor_tells_of_a_library_that_lacks_its_procedure(deck, file, attach, capsys):
    attach()
    append(file, 'procedure = "ABSENT"')
    assert cli("doctor", deck) == 1
    assert re.search(r"error: \[library\]: .*ABSENT", capsys.readouterr().out)


@pytest.mark.parametrize("law", [YAWS, "writes = (channels.YAW_RATE,)"])
def test_a_yaw_rate_gets_its_switches_declared_or_not(deck, attach, law):
    edit(deck.with_name("ED.dat"), {"NacYaw": 8.0})
    changes = {"YCMode": "5", "TYCOn": "0", "YawDOF": "True", "YawNeut": "8.0"}
    assert attach(law) == (0, changes, [])


def test_a_yaw_rate_is_found_in_a_function_that_the_law_calls(file, attach):
    source = add_law(file, "def step(self, m, c):\n    return turn()")
    append(source, "def turn():\n    return Term(yaw_rate=0.01)")
    assert "YCMode" in attach()[1]


def test_a_law_in_shadow_gets_no_switch(attach):
    assert attach(YAWS, "shadow = true") == (0, {}, [])


def test_the_yaw_spring_is_the_users_to_give(deck, attach):
    edit(deck.with_name("Servo.dat"), {"YawSpr": 0, "YawDamp": 0})
    assert attach(YAWS)[::2] == (1, ["YawSpr"])


def test_a_yaw_torque_needs_rate_control_never_to_begin(deck, attach):
    edit(deck.with_name("Servo.dat"), {"TYCOn": 0})
    changes = {"YCMode": "5", "TYCOn": "9999.9", "YawDOF": "True"}
    assert attach("writes = (channels.YAW_TORQUE,)") == (0, changes, [])


def test_a_brake_torque_needs_loose_coupling(deck, attach):
    edit(deck, {"ModCoupling": 2})
    assert attach("writes = (channels.BRAKE_TORQUE,)") == (1, {}, ["HSSBrMode"])
    edit(deck, {"ModCoupling": 1})
    assert attach() == (0, {"HSSBrMode": "5"}, [])


@pytest.mark.parametrize("channel", ["channels.FLAP", "HostOutput(record=121)"])
def test_flaps_need_tables_that_rise_in_userprop(deck, attach, channel):
    assert attach(f"writes = ({channel},)") == (1, {"AfCmode": "5"}, ["UserProp"])
    polar = deck.with_name("Polar.dat")
    edit(polar, {"NumTabs": 2})
    head, table = re.split(r"(?m)^\S+ +Re .*\n", polar.read_text())
    for angles, outcome in (
        ((5, -5), (1, {}, ["UserProp"])),
        ((-5, 5), (0, {"AFTabMod": "3"}, [])),
    ):
        polar.write_text(head + "".join(f"1 Re\n{angle} UserProp\n{table}" for angle in angles))
        assert attach() == outcome


def test_a_cable_needs_its_channel_in_moordyn(deck, attach):
    edit(deck, {"CompMooring": 3, "MooringFile": '"Moor.dat"'})
    text = "--- MoorDyn\ntitle\n--- CONTROL ---\nChannelID Lines\n() (,)\n{} 2,3\n--- OUTPUTS\n2\n"
    deck.with_name("Moor.dat").write_text(text.format(1))
    assert attach("writes = (channels.cable(2),)") == (1, {"CCmode": "5"}, ["CtrlChannel"])
    deck.with_name("Moor.dat").write_text(text.format(2))
    assert attach() == (0, {}, [])


def test_a_cable_may_have_its_channel_in_subdyn(deck, attach):
    edit(deck, {"CompSub": 1})
    write_file(sub := deck.with_name("Sub.dat"), layouts.SUBDYN, {})
    append(sub, "1 NCablePropSets\nPropSetID EA MatDens T0 CtrlChannel\n(-)\n7 2e8 50 1e5 3")
    assert attach("writes = (channels.cable(3),)") == (0, {"CCmode": "5"}, [])


def test_a_lidar_is_switched_on_and_doctor_gives_the_law_its_points(deck, attach):
    append(deck.with_name("Wind.dat"), "0 SensorType\n0 NumPulseGate\n2 NumBeam")
    append(deck.with_name("Wind.dat"), "0.2 MeasurementInterval")
    law = "reads = (channels.LIDAR_WIND,)\ndef step(self, m, c):\n    a, b = m[channels.LIDAR_WIND]"
    assert attach(law) == (0, {"SensorType": "1", "MeasurementInterval": "0.25"}, ["SensorType"])


def test_a_platform_that_cannot_move_is_worth_a_note(attach):
    assert attach("reads = (channels.PLATFORM_RATE,)") == (0, {}, ["PtfmPDOF"])


@pytest.mark.parametrize("mount", "BNTS")
def test_the_only_damper_on_any_mount_is_given_to_the_group(deck, attach, mount):
    assert attach("writes = (channels.stc(3).force,)") == (1, {}, ["StC_CChan"])
    add_damper(deck, mount, "StC.dat")
    edit(deck.with_name("Servo.dat"), {"DLL_Ramp": True})
    assert attach() == (0, {"StC_CMODE": "5", "StC_CChan": "3", "DLL_Ramp": "False"}, [])


def test_of_two_dampers_the_user_picks_one(deck, attach):
    add_damper(deck, "N", "Nacelle.dat")
    add_damper(deck, "B", "Blades.dat")
    assert attach("writes = (channels.stc(2).damping,)") == (1, {}, ["StC_CChan"])
    edit(deck.with_name("Blades.dat"), {"StC_CChan": "1,2,3"})
    assert attach() == (0, {"StC_CMODE": "5"}, [])
    assert InputFile(deck.with_name("Nacelle.dat")).integer("StC_CMODE") == 0


def test_a_moment_needs_a_pure_load(deck, attach):
    add_damper(deck, "T", "StC.dat")
    assert attach("writes = (channels.stc(1).moment,)") == (1, {}, ["StC_DOF_MODE"])
