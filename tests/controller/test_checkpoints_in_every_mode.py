"""A checkpoint from any mode of the recorded flights goes on as they did: `__state__` is whole."""

import json
import lzma

import pytest

from pydiscon import Mode, load, restore_state, save_state
from pydiscon.laws import BUILT_IN
from pydiscon_bindings import Recording
from support import ROOT

FLIGHTS = ROOT / "tests" / "flights"
AFTER, LONGEST = 20, 600  # Steps: from a change of mode to the checkpoint, and on from there.


def everything(value):
    """Return all that an object holds, whether it declares it as state or not."""
    if isinstance(value, str) or not type(value).__module__.startswith(("pydiscon", "_pydiscon")):
        is_container = hasattr(value, "__len__") and not isinstance(value, str)
        return [everything(item) for item in value] if is_container else value
    if type(value).__name__ in ("Turbine", "Surface", "Event") or isinstance(value, int):
        return type(value).__name__, value if isinstance(value, tuple | int) else None
    names = getattr(value, "__dict__", None) or getattr(value, "__slots__", ())
    return {name: everything(getattr(value, name)) for name in names}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["storm", "operator"])
def test_a_restart_in_each_mode_gives_the_same_demands(name, tmp_path):
    recording = tmp_path / "flight.pydiscon.rec"
    recording.write_bytes(lzma.decompress((FLIGHTS / f"{name}.rec.xz").read_bytes()))
    samples = [m for m, _ in Recording(recording)]
    unbroken, restarts, modes = load(FLIGHTS / f"{name}.toml"), {}, []
    unbroken.reset(samples[0])
    tried = set()
    for step, m in enumerate(samples):
        if step > AFTER and (step == AFTER + 1 or modes[-AFTER] is not modes[-AFTER - 1]):
            restarts[step] = load(FLIGHTS / f"{name}.toml")
            state = json.loads(json.dumps(save_state(unbroken)))
            assert state["left_out"] == []
            restore_state(restarts[step], state, m)
            tried.add(modes[-1])
        commands = unbroken.step(m)
        modes.append(commands.mode)
        for began, restarted in list(restarts.items()):
            assert (restarted.step(m), restarted.notes) == (commands, unbroken.notes), (began, step)
            if step == began:
                for law in state["controller"]["stack"].keys() & BUILT_IN.keys():
                    assert everything(restarted.laws[law]) == everything(unbroken.laws[law]), law
            elif step == began + LONGEST:
                del restarts[began]
    assert tried == set(Mode)
