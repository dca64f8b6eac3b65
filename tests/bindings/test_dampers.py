"""The contactor, the brake, notes and the StC channels, through the compiled shim."""

import pytest

from pydiscon_bindings import DisconError, DisconLibrary, shim_path
from support import add_law, append, rewrite, sample

ECHO = """
def step(self, m, c):
    if m.damper_stroke:
        c.damper_force = tuple(s + 100 * v for s, v in zip(m.damper_stroke, m.damper_velocity))
"""


@pytest.mark.parametrize("stride", [20, 25])
@pytest.mark.parametrize("groups", [(1, 1), (2, 2), (1, 2), (2, 1), (2, None), (None, 1)], ids=str)
def test_each_mass_is_found_in_its_group_in_both_layouts(parameters, stride, groups):
    add_law(parameters, ECHO)
    with DisconLibrary(shim_path(), parameters) as library:
        swap, wanted = library.swap, {}
        swap[65] = 1001
        for axis, group in enumerate(groups):
            if group:
                first = 2800 + stride * (group - 1) + axis
                swap[first], swap[first + 3] = 1 + axis, 3 + axis
                swap[first + 6], swap[first + 9] = 35000, 4700
                wanted[first + 15] = 301 + 101 * axis
        before = list(swap)
        library.step(sample())
        assert {n: swap[n] for n in range(2800, 3300) if swap[n] != before[n]} == wanted


def test_a_group_that_the_file_leaves_out_is_not_touched(parameters):
    add_law(parameters, ECHO)
    rewrite(parameters, r"^damper_groups = \[1, 2\]", "damper_groups = [2]")
    with DisconLibrary(shim_path(), parameters) as library:
        commands = library.step(sample(damper_stroke=(1.0, 2.0), damper_velocity=(0.0, 0.0)))
    assert commands.damper_force == (0.0, 0.0)


def test_a_force_that_is_not_finite_fails_and_leaves_the_damper_passive(parameters):
    add_law(parameters, "def step(self, m, c): c.damper_force = (5.0, 1e300 * m.time * 1e300)")
    m = sample(damper_stroke=(1.0, 2.0), damper_velocity=(0.0, 0.0))
    with DisconLibrary(shim_path(), parameters) as library:
        assert library.step(m).damper_force == (5.0, 0.0)
        with pytest.raises(DisconError, match="damper_force"):
            library.step(m._replace(time=0.01))
        assert library.swap[2815] == library.swap[2816] == 0.0


def test_a_stop_reaches_contactor_brake_host_and_log(parameters):
    rewrite(parameters, r"(\[log\]\nenabled =) false", r"\1 true")
    append(parameters, '[[events]]\ntime_s = 1.0\naction = "grid_loss"')
    switches, pitch = [], 0.2
    with DisconLibrary(shim_path(), parameters) as library:
        for step in range(400):
            m = sample(1.2 if step < 100 else 0.05, pitch, time=0.05 * step, dt=0.05)
            pitch = library.step(m).pitch[0]
            switches.append((library.swap[34], library.swap[35]))
    assert list(dict.fromkeys(switches)) == [(1, 0), (0, 0), (0, 1)]
    assert library.notes[0] == "pydiscon: at 1.00 s, producing -> emergency stop: grid loss."
    kept = parameters.with_suffix(".pydiscon.txt").read_text().splitlines()
    assert [f"pydiscon: {line}" for line in kept] == library.notes and len(kept) == 2


@pytest.mark.parametrize("stride", [20, 25])
def test_a_named_group_outranks_the_leftover_spring_of_an_axis_that_is_off(parameters, stride):
    add_law(parameters, ECHO)
    rewrite(parameters, r"^damper_groups.*", "side_side_damper_group = 2")
    with DisconLibrary(shim_path(), parameters) as library:
        swap = library.swap
        swap[65] = 1001
        swap[2806] = swap[2807] = swap[2807 + stride] = 35000
        swap[2801 + stride], swap[2804 + stride] = 2, 4
        library.step(sample())
        assert (swap[2816], swap[2816 + stride]) == (0, 402)
