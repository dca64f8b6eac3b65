"""One farm controller for the turbines that share the library."""

import shutil
import subprocess

import numpy as np
import pytest

from hosting import build
from pydiscon_bindings import DisconError, DisconLibrary, Recording, assert_replays, shim_path
from support import ROOT, append, rewrite, sample

DT = 0.05
FARM = """
from pydiscon import FarmController, SetPoints

class Echo(FarmController):
    base: float = 1e6

    def reset(self, time, turbines):
        self.steps = 0

    def step(self, time, turbines):
        self.steps += 1
        heard = sum(each.m.time + each.m.hub_wind_speed for each in turbines.values())
        return {n: SetPoints(self.base * n + 1e4 * self.steps + heard) for n in turbines}
"""


@pytest.fixture
def file(parameters):
    parameters.with_name("echo.py").write_text(FARM)
    text = parameters.read_text().replace("[curtail]\nenabled = false", "[curtail]")
    parameters.write_text(text if "\n[curtail]" in text else text + "\n[curtail]\n")
    rewrite(parameters, r"(\[record\]\nenabled =) false", r"\1 true")
    append(parameters, '[farm]\nclass = "echo.py:Echo"\nperiod_s = 0.5')
    return parameters


def variant(file, line):
    other = shutil.copy(file, file.with_name("other.toml"))
    append(other, line)
    return other


def turbines(root, *files):
    return [
        DisconLibrary(shim_path(), file, output_root=f"{root}.T{number}")
        for number, file in enumerate(files, 1)
    ]


def advance(libraries, first, last):
    """Each takes all these steps in its turn, as in one of FAST.Farm's."""
    for library in libraries:
        for step in range(first, last + 1):
            library.step(sample(time=step * DT, dt=DT))


def fly(libraries, steps, turn, order=lambda each: each):
    advance(libraries, 0, 0)
    for first in range(1, steps + 1, turn):
        advance(order(libraries), first, first + turn - 1)
    for library in libraries:
        library.close()


def limits(root):
    return np.array(
        [dict(m.extra)["farm_power_limit"] for m, _ in Recording(f"{root}.pydiscon.rec")]
    )


def expected(number, count, steps, period=10, delay=10, base=1e6):
    """Round k has the samples of step k * period, and arrives `delay` steps later."""
    k = (np.arange(steps + 1) - delay) // period
    return np.where(k < 0, -1, base * number + 1e4 * (k + 1) + count * (k * period * DT + 16.0))


@pytest.mark.parametrize("turn", [1, 5, 8, 10])
@pytest.mark.parametrize("order", [list, reversed])
def test_set_points_come_one_period_after_the_reports_in_any_order(file, tmp_path, turn, order):
    fly(turbines(tmp_path / "farm", file, file, file), 40, turn, order)
    for number in (1, 2, 3):
        assert limits(tmp_path / f"farm.T{number}") == pytest.approx(expected(number, 3, 40), 1e-12)


def test_a_period_that_fits_the_turns_needs_a_delay_of_only_one_step(file, tmp_path):
    append(file, "delay_s = 0.05")
    fly(turbines(tmp_path / "farm", file, file), 40, 10)
    assert limits(tmp_path / "farm.T1") == pytest.approx(expected(1, 2, 40, delay=1), 1e-12)


def test_a_delay_that_the_host_cannot_keep_is_refused(file, tmp_path):
    with pytest.raises(DisconError, match=r"turbine 2 to 0.50 s.*delay_s, now 0.5, at least"):
        fly(turbines(tmp_path / "farm", file, file), 40, 20)


def test_one_turbine_replays_without_its_farm(file, tmp_path):
    fly(turbines(tmp_path / "farm", file, file), 40, 10)
    file.with_name("echo.py").write_text(FARM.replace("self.steps += 1", "1 / 0"))
    assert_replays(tmp_path / "farm.T2.pydiscon.rec")


def test_two_simulations_at_once_do_not_mix(file, tmp_path):
    one, two = turbines(tmp_path / "one", file, file), turbines(tmp_path / "two", file, file, file)
    fly([one[0], *two, one[1]], 20, 10)
    assert limits(tmp_path / "one.T2") == pytest.approx(expected(2, 2, 20), 1e-12)
    assert limits(tmp_path / "two.T2") == pytest.approx(expected(2, 3, 20), 1e-12)


def test_a_run_does_not_mix_with_an_abandoned_one_of_the_same_name(file, tmp_path):
    abandoned = turbines(tmp_path / "farm", file, file, file)
    advance(abandoned, 0, 0)
    advance(abandoned, 1, 10)
    fly(turbines(tmp_path / "farm", file, file), 20, 10)
    (tmp_path / "farm.T1.pydiscon2.rec").replace(tmp_path / "new.pydiscon.rec")
    assert limits(tmp_path / "new") == pytest.approx(expected(1, 2, 20), 1e-12)


def test_named_farms_of_one_simulation_do_not_mix(file, tmp_path):
    other = variant(file, 'name = "north"\nbase = 5e5')
    fly(turbines(tmp_path / "farm", file, other, file), 20, 10)
    assert limits(tmp_path / "farm.T3") == pytest.approx(expected(3, 2, 20), 1e-12)
    assert limits(tmp_path / "farm.T2") == pytest.approx(expected(2, 1, 20, base=5e5), 1e-12)


def test_files_of_one_farm_must_agree_on_its_controller(file, tmp_path):
    with pytest.raises(DisconError, match=r"\[farm\] base differs between turbines 1 and 2"):
        advance(turbines(tmp_path / "farm", file, variant(file, "base = 5e5")), 0, 0)


def test_a_turbine_cannot_join_late(file, tmp_path):
    with pytest.raises(DisconError, match="turbine 2 does not start with the others"):
        advance(turbines(tmp_path / "farm", file, file), 0, 3)


def test_the_farm_goes_on_without_a_turbine_whose_run_has_ended(file, tmp_path):
    libraries = turbines(tmp_path / "farm", file, file)
    advance(libraries, 0, 0)
    advance(libraries, 1, 5)
    libraries.pop().close()
    advance(libraries, 6, 20)
    assert limits(tmp_path / "farm.T1")[20] == pytest.approx(expected(1, 1, 20)[20], 1e-12)


@pytest.mark.parametrize("at", [0, 14, 20])
def test_a_farm_of_one_restarts_as_if_unbroken(file, tmp_path, at):
    first, second = (DisconLibrary(shim_path(), file, output_root=tmp_path / "run") for _ in "12")
    advance([first], 0, at)
    assert "farm of its own" in first.notes[0]
    first.checkpoint(tmp_path / "saved")
    first.close()
    second.restart(tmp_path / "saved")
    advance([second], at + 1, 40)
    assert limits(tmp_path / "run") == pytest.approx(expected(1, 1, 40), 1e-7)


def test_a_farm_of_one_rolls_back(file, tmp_path):
    library = DisconLibrary(shim_path(), file, output_root=tmp_path / "run")
    advance([library], 0, 14)
    library.call(-11)
    advance([library], 15, 33)
    library.call(-10)
    advance([library], 15, 40)
    assert limits(tmp_path / "run") == pytest.approx(expected(1, 1, 40), 1e-12)


def test_a_farm_of_several_refuses_a_checkpoint(file, tmp_path):
    libraries = turbines(tmp_path / "farm", file, file)
    advance(libraries, 0, 0)
    with pytest.raises(DisconError, match="several turbines cannot be saved"):
        libraries[0].checkpoint(tmp_path / "saved")


@pytest.mark.slow
@pytest.mark.parametrize("env", [{}, {"PYDISCON_SERVER": "child"}])
def test_threads_change_nothing(file, tmp_path, env):
    """The host flies 12 turbines on 4 threads, with winds of 13 m/s and 0.05 more for each."""
    program = build(tmp_path / "farm", ROOT / "tests/hosts/farm_host.c", "-ldl", "-lm", "-pthread")
    append(file, "delay_s = 0.05\nbase = 1e5")
    command = [program, shim_path(), "12", "4", file]
    subprocess.run(command, check=True, env=env, cwd=tmp_path, capture_output=True, timeout=100)
    winds = sum(13.0 + 0.05 * n - 16.0 for n in range(12))
    for number in range(1, 13):
        wanted = expected(number, 12, 119, delay=1, base=1e5)[1:] + winds
        assert limits(tmp_path / f"farm.T{number}")[1:] == pytest.approx(wanted, abs=1e-3)
