"""Real OpenFAST, with the shim forwarding to a controller in another process."""

import time

import numpy as np
import pytest

from flying import attach, channels, fly, land
from rigging import node
from support import cli

pytestmark = pytest.mark.slow

TABLE = """
[controller]
class = "pydiscon_hil:OutsideController"
link = {{ kind = "{kind}", port = {port} }}
timeout_s = 30
"""


def forward(deck, kind, address, more=""):
    """As the manual has it: a file with nothing but the table."""
    file = deck.with_name("outside.toml")
    file.write_text("format = 1" + TABLE.format(kind=kind, port=address.rpartition(":")[2]) + more)
    assert cli("attach", deck, file) == 0
    return file


@pytest.mark.parametrize("kind", ["udp", "modbus"])
def test_an_outside_controller_flies_as_it_does_inside(openfast, tmp_path, kind):
    deck = land(tmp_path, 5)
    parameters = attach(deck)
    inside = fly(openfast, deck)
    with node(parameters, "--link", kind) as (_, address):
        forward(deck, kind, address)
        outside = fly(openfast, deck)
    assert np.ptp(inside["BldPitch1"]) > 0.2
    for name in ("BldPitch1", "GenTq", "RotSpeed"):
        assert outside[name] == pytest.approx(inside[name], rel=1e-3)


def test_in_real_time_openfast_waits_for_the_wall_clock(openfast, tmp_path):
    deck = land(tmp_path, 6)
    with node(attach(deck)) as (_, address):
        more = "real_time = true\nwatchdog_cycles = 400\n[log]\nenabled = true"
        forward(deck, "udp", address, more)
        began = time.monotonic()
        fly(openfast, deck)
    assert time.monotonic() - began > 6.0
    log = channels(deck.with_suffix(".pydiscon.out"))
    assert not log["tripped"].any() and log["round_trip"].any()
