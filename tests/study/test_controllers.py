"""Parameter files with a library, a handover, a law in shadow, limits or an array's file."""

import re
import shutil

import pytest

import pydiscon
from pydiscon_workbench.campaign.flight import State
from study.studies import BASELINE_ONLY, rates, table_of, values, write_study
from support import append, cli, public_deck, rewrite, rosco_folder

pytestmark = pytest.mark.usefixtures("no_pictures")

WINDS = "wind,p\n18,0.5\n28,0.5\n"


def study_of(parameters, rest=BASELINE_ONLY, cases=WINDS, **keys):
    turbine = f"built_in = '5mw'\nparameters = '{parameters.parent.name}/{parameters.name}'"
    return write_study(parameters.parents[1], rest, cases, turbine=turbine, **keys)


@pytest.fixture
def on_rosco(parameters):
    """A file of [turbine] and [library], with bare.toml beside it, which has only the second."""
    source = public_deck("nrel5mw_land").parent
    for path in (source / "DISCON.IN", *source.glob("Cp_Ct_Cq*")):
        shutil.copyfile(path, parameters.with_name(path.name))
    path = rosco_folder() / "lib" / "libdiscon.so"
    library = f"[library]\npath = '{path}'\nparameter_file = 'DISCON.IN'\n"
    turbine = re.search(r"(?ms)^\[turbine\].*?(?=^\[)", parameters.read_text("utf-8"))[0]
    parameters.write_text(f"format = 1\n{turbine}{library}", "utf-8")
    parameters.with_name("bare.toml").write_text(f"format = 1\n{library}", "utf-8")
    return parameters


@pytest.mark.slow
def test_a_library_file_flies_as_its_library_does_and_can_be_parked(on_rosco, fly):
    rest = f"""
        [[strategies]]
        name = "Bare"
        parameters = '{on_rosco.with_name("bare.toml")}'
        [[strategies]]
        name = "Alone"
        library = '{rosco_folder() / "lib" / "libdiscon.so"}'
        parameters = '{on_rosco.with_name("DISCON.IN")}'
    """
    study = study_of(on_rosco, rest, "wind,p\n18,1\n")
    assert ": 4, with 4 simulated now" in fly(study)  # The feathered flight serves all three.
    energy = values(study, "energy_mwh")
    assert energy["Alone"] == pytest.approx(0.9 * 5 * 20 * 8766, rel=0.04)
    for each in (energy, values(study, "duty_cycle")):
        assert [each["Baseline"], each["Bare"]] == pytest.approx([each["Alone"]] * 2, rel=1e-4)


@pytest.mark.slow
def test_a_library_file_flies_again_when_a_file_that_its_library_reads_changes(on_rosco, pretend):
    flown = pretend(lambda flight: rates(1.0))
    study = study_of(on_rosco, cases="wind,p\n18,1\n", site="availability = 1")
    assert (cli("study", study), cli("study", study), len(flown)) == (0, 0, 1)
    append(next(on_rosco.parent.glob("Cp_Ct_Cq*")), "# Changed")
    assert (cli("study", study), len(flown)) == (0, 2)


def test_what_a_library_file_cannot_do_is_refused(on_rosco, refusal):
    said = refusal(study_of(on_rosco.with_name("bare.toml")))
    assert "a file with no [turbine] cannot be told to park" in said
    said = refusal(study_of(on_rosco, "[[strategies]]\nname = 'Storm'\nenable = ['sco']"))
    assert "strategy 'Storm': sco derates by set points, and a [library] takes none" in said


@pytest.mark.slow
def test_a_law_in_shadow_counts_as_off_until_a_strategy_enables_it(parameters, pretend):
    for name in ("sco", "aic"):
        rewrite(parameters, rf"^\[{name}\]\nenabled = false", f"[{name}]\nshadow = true")
    flown = pretend(lambda flight: rates(1.0))
    as_it_stands = f"[[strategies]]\nname = 'Baseline'\nparameters = '{parameters}'\n"
    assert cli("study", study_of(parameters, as_it_stands)) == 0
    assert {f.state for f in flown if f.weather.wind_m_s == 28} == {State.FEATHERED}

    flown.clear()
    enabled = "[[strategies]]\nname = 'Baseline'\nenable = ['sco', 'aic']\n"
    assert cli("study", study_of(parameters, enabled)) == 0
    in_storm = {f.state: f for f in flown if f.weather.wind_m_s == 28}
    assert table_of(in_storm[State.PRODUCING], "sco")["shadow"] is False
    assert table_of(in_storm[State.IDLING], "aic")["shadow"] is False


def test_a_handover_must_be_over_before_the_flight_counts(parameters, pretend, refusal):
    append(parameters, "[[handovers]]\ntime_s = 2\ndemand = 'torque'\nto = 'torque'")
    flown = pretend(lambda flight: rates(1.0))
    study = study_of(parameters)
    assert "the handover of torque lasts until 7 s" in refusal(study)
    rewrite(study, "settling_s = 0", "settling_s = 7")
    assert cli("study", study) == 0
    assert {len(pydiscon.load(flight.pilot.parameters).handovers) for flight in flown} == {1}


@pytest.mark.slow
def test_limits_and_an_arrays_file_reach_every_flight(parameters, pretend):
    parameters.with_name("mine.py").write_text(
        "from pydiscon import *\n"
        "class Mine(Law):\n"
        "    gains: tuple[float, ...] = param('Some.')\n"
        "    writes = (HostOutput(name='flap', record=120, unit='deg'),)\n"
        "    def step(self, m, c): pass\n"
    )
    append(parameters, "[laws.mine]\nclass = 'mine.py:Mine'\ngains = 'gains.csv'")
    append(parameters, "[limits.flap]\nhigh = 3")
    flown = pretend(lambda flight: rates(1.0))
    for gain in (1, 2):
        flown.clear()
        parameters.with_name("gains.csv").write_text(f"{gain},5\n")
        assert cli("study", study_of(parameters)) == 0
        stacks = [pydiscon.load(flight.pilot.parameters) for flight in flown]
        found = [(stack.laws["mine"].gains, stack.limits["flap"].high) for stack in stacks]
        assert found == [((gain, 5), 3)] * 3
