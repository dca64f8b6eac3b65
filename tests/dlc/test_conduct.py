"""The verdict on a run, from made-up signals."""

import numpy as np
import pytest

from pydiscon_workbench.dlc.case import Case
from pydiscon_workbench.dlc.conduct import Ratings, judge, observed
from pydiscon_workbench.loads.reading import Record

TIME = np.arange(60.0, 110.0, 0.05)
GRID_LOSS = {"faults": [{"kind": "grid_loss", "time_s": 5}], "expect": "stop"}
STUCK = {"faults": [{"kind": "stuck_pitch", "time_s": 5}], "expect": "stop"}
PARKED = {"begins": "parked", "expect": "stay parked"}
EVENTS = [{"action": "start", "time_s": 0}, {"action": "normal_stop", "time_s": 20}]
CYCLE = {"begins": "parked", "events": EVENTS, "expect": "stop"}


def verdict(stop_s, changes=(), astray_deg=0.0, **keys):
    """From `stop_s` on, the blades go from 10 to 90 deg at 8 deg/s, and the rotor stops in 20 s."""
    since = np.maximum(TIME - stop_s, 0.0)
    pitch = np.minimum(10.0 + 8.0 * since, 90.0)
    channels = {"BldPitch1": pitch + astray_deg, "BldPitch2": pitch, "BldPitch3": pitch}
    channels |= {"RotSpeed": np.maximum(10.0 - 0.5 * since, 0.0), "GenPwr": 5e3 * (since == 0.0)}
    record = Record(TIME, channels, dict.fromkeys(channels, ""))
    seen = observed(record, changes, Ratings(5e3, 10.0, (8.0, 10.0)))
    return judge(seen, Case(name="x", wind="NTM", **keys), 60.0, 8.0)


def test_a_stop_has_its_time_its_top_speed_and_its_time_on_the_limit():
    found = verdict(66.0, **GRID_LOSS)
    assert (found.is_good, found.says) == (True, "stopped at 66.0 s")
    assert found[2:] == pytest.approx((10.0, 17.0, 10.0), abs=0.06)


@pytest.mark.parametrize(
    ("stop_s", "keys", "is_good", "says"),
    [
        (999.0, {}, True, "produced"),
        (80.0, {}, False, "stopped at 80.0 s, which the case does not call for"),
        (0.0, {}, False, "stopped at 60.0 s, which the case does not call for"),
        (999.0, GRID_LOSS, False, "did not stop"),
        (62.0, GRID_LOSS, False, "stopped at 62.0 s, before it was called for"),
        (999.0, STUCK, True, "went on, since the faulty blade stayed near the others"),
        (999.0, STUCK | {"astray_deg": 12.0}, False, "did not stop"),
        (80.0, {"expect": "either"}, True, "stopped at 80.0 s"),
        (0.0, {"expect": "either"}, False, "stopped at 60.0 s, while it settled"),
        (0.0, PARKED, True, "stayed parked"),
        (0.0, CYCLE, False, "did not start"),
        (999.0, PARKED, False, "produced power"),
        (0.0, PARKED | {"expect": "start"}, False, "did not start"),
    ],
)
def test_the_signals_alone_give_a_verdict(stop_s, keys, is_good, says):
    assert verdict(stop_s, **keys)[:2] == (is_good, says)


def test_our_own_notes_show_a_stop_that_the_signals_miss():
    late = verdict(999.0, ["at 109.90 s, producing -> emergency stop: overspeed."])
    assert late.says.startswith("stopped at 109.9 s (emergency stop: overspeed), which")
    assert verdict(0.0, ["at 70.00 s, active idling -> normal stop: a fault."], **PARKED).is_good
    assert not verdict(0.0, ["at 70.00 s, active idling -> emergency stop: x."], **PARKED).is_good
