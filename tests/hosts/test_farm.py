"""Many turbines on one library."""

import shutil
import subprocess

import pytest

from hosting import build
from pydiscon_bindings import shim_path
from support import ROOT, rewrite


@pytest.mark.slow
@pytest.mark.parametrize(("turbines", "env"), [(100, {}), (16, {"PYDISCON_SERVER": "child"})])
def test_turbines_on_8_threads_each_equal_their_solo_run(parameters, tmp_path, turbines, env):
    program = build(tmp_path / "farm", ROOT / "tests/hosts/farm_host.c", "-ldl", "-lm", "-pthread")
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    other = shutil.copy(parameters, parameters.with_name("other.toml"))
    rewrite(other, "^rated_power_kw = 5000", "rated_power_kw = 4500")
    command = [program, shim_path(), str(turbines), "8", parameters, other]
    sums = subprocess.check_output(command, text=True, env=env, cwd=tmp_path).split()
    assert sums[::2] == sums[1::2] and len(set(sums)) == turbines
    for number in range(1, turbines + 1):
        logs = [tmp_path / f"{kind}.T{number}.pydiscon.out" for kind in ("farm", "alone")]
        assert logs[0].read_text() == logs[1].read_text() and logs[0].read_text().count("\n") == 128
