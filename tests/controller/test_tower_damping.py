"""The velocity estimate, `aad` and `agt`."""

import cmath
import math

import numpy as np
import pytest

from pydiscon import Context, InputError, Mode
from pydiscon.laws import AerodynamicDamping, TorqueDamping, TowerMotion
from pydiscon_hil import reference_plant, simulate, turbulent_wind
from scenes import TURBINE, Flight, stack
from support import RATED_SPEED, RATED_TORQUE, sample
from towers import STEP, damped


def estimate(acceleration, seconds=200.0):
    law, m = TowerMotion(fore_aft_hz=0.2, side_side_hz=0.3), sample(dt=0.05)
    c, time, found = Context(TURBINE, m), np.arange(0, seconds, 0.05), []
    law.reset(m, c)
    for a in acceleration(time):
        law.step(m._replace(fore_aft_acceleration=a, side_side_acceleration=-a), c)
        found.append((c.fore_aft_velocity, c.side_side_velocity))
    return time, np.array(found)


@pytest.mark.parametrize(("share", "degrees"), [(0.8, 4.0), (1.0, 0.1), (1.25, 4.0)])
@pytest.mark.parametrize(("axis", "hertz", "sign"), [(0, 0.2, 1), (1, 0.3, -1)])
def test_the_velocity_has_little_phase_error_near_the_mode(axis, hertz, sign, share, degrees):
    w = math.tau * hertz * share
    time, found = estimate(lambda t: w * np.cos(w * t))
    gain = 2j * sign * np.mean(found[2000:, axis] * np.exp(-1j * w * time[2000:]))
    assert abs(gain) == pytest.approx(1, abs=0.025)
    assert abs(math.degrees(cmath.phase(gain))) < degrees


def test_a_biased_accelerometer_gives_no_velocity():
    assert estimate(lambda t: 0.5 + 0 * t)[1][-1] == pytest.approx([0, 0], abs=1e-6)


def test_a_measured_velocity_is_used_as_it_is():
    controller, m = damped("aad"), sample(tower_velocity=(0.3, -0.2), fore_aft_acceleration=1.0)
    controller.reset(m)
    controller.step(m)
    assert (controller.context.fore_aft_velocity, controller.context.side_side_velocity) == (
        0.3,
        -0.2,
    )


def term(law, velocity, m=None, **shared):
    m = m or sample()
    c = Context(TURBINE, m)
    law.reset(m, c)
    for name, value in {
        "fore_aft_velocity": velocity,
        "side_side_velocity": velocity,
        **shared,
    }.items():
        setattr(c, name, value)
    return law.step(m, c)


def aad(**keys):
    tables = {"table_pitch_deg": (0, 20), "table_thrust_n": (3e6, 5e6), "table_eta": (1.0, 0.6)}
    return AerodynamicDamping(gain_n_s_m=1e5, table_torque_nm=(0, 0), **tables | keys)


@pytest.mark.parametrize("speed", [1.0, 0.8])
def test_aad_is_equation_1(speed):
    m = sample(speed * RATED_SPEED, pitch=math.radians(20))
    assert term(aad(), 0.5, m).pitch == pytest.approx(0.6 * 1e5 * 0.5 / (5e6 * speed**2))


@pytest.mark.parametrize("share", [0.0, 0.3])
def test_aads_lag_has_come_63_per_cent_of_the_way_after_its_time_constant(share):
    law, m = aad(lag_s=2.0, unlagged=share), sample(pitch=math.radians(20))
    c = Context(TURBINE, m)
    law.reset(m, c)
    c.fore_aft_velocity = 0.5
    for _ in range(round(2.0 / m.dt)):
        c.pitch_ripple = 0.0
        pitch = law.step(m, c).pitch
    assert pitch == pytest.approx((1 - (1 - share) / math.e) * 0.6 * 1e5 * 0.5 / 5e6, rel=0.005)


def test_aad_keeps_to_its_limit_and_to_the_room_above_the_floor():
    assert term(aad(), -9.0).pitch == pytest.approx(-math.radians(3))
    assert [term(aad(), v, min_pitch=0.19).pitch for v in (-9, 9)] == pytest.approx([-0.01, 0.01])
    lifted = [term(aad(lift_deg=1), v, min_pitch=0.2).pitch for v in (-9, 9)]
    assert lifted == pytest.approx([0, math.radians(1)])


def test_agt_is_equation_2_within_a_bound_that_is_the_same_both_ways():
    law = TorqueDamping(gain_n_s_m=5e4, slope_rad_m=0.02, limit_nm=4000)
    assert term(law, 0.1).torque == pytest.approx(5e4 * 0.1 / (0.02 * 97))
    for torque, bound in ((1000, 1000), (30000, 4000), (46000, 1400)):
        swing = [term(law, v, sample(torque=torque)).torque for v in (-5, 5)]
        assert swing == pytest.approx([-bound, bound])


def test_agt_pitches_against_its_speed_ripple_only_above_the_floor():
    law = TorqueDamping(gain_n_s_m=5e4, slope_rad_m=0.02, limit_nm=4000, pitch_gain_s=0.2)
    slowing = 0.01 * (5e4 * 0.1 / 0.02) / 43.7e6  # In one step.
    assert term(law, 0.1).pitch == pytest.approx(0.2 * slowing)
    assert term(law, 0.1, min_pitch=0.2).pitch == 0.0


def decay(controller, wind, side):
    """Return the ratio of the lone mode with the same integral of squared velocity."""
    name, hertz = ("side_displacement", 0.312) if side else ("displacement", 0.324)
    plant = reference_plant(wind)
    setattr(plant, name, getattr(plant, name) + 0.02)
    motion = simulate(controller, plant, 60.0, STEP)[name]
    return math.tau * hertz * 0.02**2 / (4 * np.sum(np.diff(motion) ** 2) / STEP)


@pytest.mark.parametrize("wind", [16.0, 22.0])
@pytest.mark.parametrize(("law", "side", "asked"), [("aad", False, 0.08), ("agt", True, 0.03)])
def test_each_law_adds_the_damping_that_was_asked_for(law, side, asked, wind):
    added = decay(damped(law), wind, side) - decay(stack(), wind, side)
    assert added == pytest.approx(asked, rel=0.25)  # The plant has no lagging wake.


def test_agt_does_not_reach_the_pitch():
    def pitch_per_torque(controller):
        plant = reference_plant(18.0)
        plant.side_velocity = 0.1
        flown = simulate(controller, plant, 12.0, STEP)
        return np.diff(flown["pitch"][80:, 0]).std() / np.diff(flown["torque_demand"][80:]).std()

    alone = {"agt": {"pitch_gain_s": 0.0}}
    heard = damped("agt")
    heard.laws["agt"].hide = lambda *arguments: None
    assert pitch_per_torque(damped("agt", **alone)) < 0.25 * pitch_per_torque(heard)


@pytest.mark.slow
def test_below_rated_they_cost_no_energy_and_the_blades_stay_on_their_floor():
    wind = turbulent_wind(7.0, 200.0, seed=2)
    off, on = (Flight(controller, wind, 200.0) for controller in (stack(), damped("aad", "agt")))
    assert on.power.mean() == pytest.approx(off.power.mean(), rel=0.001)
    assert on.pitch == pytest.approx(off.pitch, abs=math.radians(0.05))


@pytest.mark.slow
def test_aad_goes_on_damping_through_soft_cut_out():
    def swing(controller):
        flown = simulate(controller, reference_plant(turbulent_wind(29.0, 200.0)), 200.0, 0.05)
        assert controller.context.mode is Mode.DERATED
        assert flown["rotor_speed"][-1500:].mean() == pytest.approx(0.8 * RATED_SPEED, rel=0.02)
        return flown["fore_aft_acceleration"][-1500:].std()

    assert swing(damped("aad", sco={})) < 0.85 * swing(stack(sco={}))


@pytest.mark.slow
def test_aad_damps_an_idling_rotor_only_if_asked_and_leaves_its_speed_alone():
    def idle(*features, **changes):
        held = {"hold": "speed", "speed_rpm": 9.7}
        controller = damped(*features, events=[(0, "park_with_fault")], aic=held, **changes)
        plant = reference_plant(turbulent_wind(16.0, 200.0), at_rest=True)
        flown = simulate(controller, plant, 200.0, 0.05)
        return flown["fore_aft_acceleration"][-1500:].std(), flown["rotor_speed"][-1500:].mean()

    plain, (swing, speed) = idle(), idle("aad", aad={"while_idling": True})
    assert idle("aad") == plain
    assert swing < 0.85 * plain[0] and speed == pytest.approx(plain[1], rel=0.01)


def test_a_window_has_hysteresis_and_fades_smoothly():
    law = TorqueDamping(
        gain_n_s_m=1, slope_rad_m=1, limit_nm=1, windows_m_s=[(10, 14), (20, 30)], averaging_s=1e-9
    )
    m = sample(wind=9.0, dt=0.1)
    c = Context(TURBINE, m)
    law.reset(m, c)
    weights = []
    for wind in np.repeat([9.8, 10.1, 9.6, 14.4, 14.6, 19.8, 21.0], 110):
        c.wind_speed = wind
        law.step(m, c)
        weights.append(law.weight)
    assert weights[109::110] == [0, 1, 1, 1, 0, 0, 1]
    assert weights[110 + 49] == pytest.approx(0.5)
    assert np.abs(np.diff(weights, 2)).max() < 6.1 * 0.01**2  # The bend of 3 x^2 - 2 x^3.


def test_outside_its_window_a_law_adds_nothing():
    wind = turbulent_wind(18.0, 30.0)
    shut = {"windows_m_s": [(0, 10)]}
    off, on = (Flight(c, wind, 30.0) for c in (stack(), damped("aad", "agt", aad=shut, agt=shut)))
    assert np.array_equal(on.pitch, off.pitch) and np.array_equal(on.torque, off.torque)
    assert off.torque.mean() == pytest.approx(RATED_TORQUE, rel=0.05)


def test_a_window_that_ends_before_it_starts_is_refused():
    with pytest.raises(InputError, match=r"\[14, 10\] must end above"):
        aad(windows_m_s=[(14, 10)])
