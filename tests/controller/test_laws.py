"""Each built-in law alone, and the limits."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydiscon import Context, ControlError, InputError, Law, Measurements, Stack, Term
from pydiscon.laws import DrivetrainDamper, FloatingFeedback, MinPitch, PitchControl, SpeedFilter
from scenes import stack
from support import RATED_SPEED, RATED_TORQUE, RATIO, sample

BASELINE = stack(monitors=None, weather=None)  # A trip would take the laws under test out.
TURBINE = BASELINE.turbine
FORMULA = {"kp_s": 1.8, "ki": 0.8, "doubling_pitch_deg": 6.3}


def drive(law, samples, read=lambda term, c: term):
    c = Context(TURBINE, samples[0])
    law.reset(samples[0], c)
    return np.array([read(law.step(m, c), c) for m in samples])


def wave(hertz, seconds, dt=0.01):
    return np.sin(math.tau * hertz * np.arange(0, seconds, dt))


@pytest.mark.parametrize(
    ("law", "divisor"),
    [
        (PitchControl(schedule="koukoura", **FORMULA), 1 + 12 / 6.3),
        (PitchControl(schedule="dtu", quadratic_deg2=400, **FORMULA), 1 + 12 / 6.3 + 144 / 400),
        (PitchControl(table_pitch_deg=(0, 24), table_kp_s=(1.8, 0), table_ki=(0.7, 0.1)), 2),
    ],
    ids=["koukoura", "dtu", "table"],
)
def test_pitch_answers_a_speed_error_with_the_scheduled_gains(law, divisor):
    m = sample(pitch=math.radians(12))
    c = Context(TURBINE, m)
    law.reset(m, c)
    c.rotor_speed += 0.01
    pitch = [law.step(m, c).pitch for _ in range(200)][-1]
    assert pitch - m.pitch[0] == pytest.approx((1.8 + 0.8 * 2.0) * 0.01 / divisor)


@pytest.mark.parametrize(
    ("law", "speed", "hertz"),
    [
        (SpeedFilter(corner_hz=4, blade_passing_damping=0.3), 0.8, 3 * 0.8 / math.tau),
        (SpeedFilter(corner_hz=4, blade_passing_damping=0.3), 1.3, 3 * 1.3 / math.tau),
        (SpeedFilter(corner_hz=4, notches_hz=(0.5, 1.7)), 1.3, 1.7),
    ],
)
def test_the_speed_filter_removes_its_notch_frequencies(law, speed, hertz):
    filtered = drive(
        law, [sample(speed + 0.01 * x) for x in wave(hertz, 30)], lambda _, c: c.rotor_speed
    )
    assert filtered[-500:] == pytest.approx(speed, abs=1e-4)


def test_the_drivetrain_damper_brakes_in_phase_with_speed_up_to_its_limit():
    law, ripple = DrivetrainDamper(frequency_hz=1.7, gain_nm_s=500, limit_nm=400), wave(1.7, 10)
    torque = drive(law, [sample(1.0 + x / RATIO) for x in ripple], lambda term, _: term.torque)
    assert torque[-200:] == pytest.approx(np.clip(500 * ripple[-200:], -400, 400), abs=0.5)


def test_floating_feedback_ignores_a_sensor_bias():
    law = FloatingFeedback(platform_frequency_hz=0.04, gain_s=7)
    pitch = drive(law, [sample(nod_acceleration=1e-3, dt=0.05)] * 12000, lambda term, _: term.pitch)
    assert pitch.max() > 0.05
    assert abs(pitch[-1]) < 1e-4


def test_the_floor_trails_a_rising_wind_but_follows_a_lull():
    law = MinPitch(wind_m_s=(10, 20), pitch_deg=(0, 10), lull_m_s=0.5)
    c = Context(TURBINE, sample(wind=15.0))
    law.reset(sample(), c)
    floors = []
    for c.wind_speed in (19.0, 12.0):
        law.step(sample(), c)
        floors.append(math.degrees(c.min_pitch))
    assert floors == pytest.approx([5.0, 2.5], abs=1e-3)


class Follow(Law):
    """Asks for whatever the test puts in the sample's spare fields."""

    def step(self, m, c):
        return Term(m.yaw_error, m.electrical_power, m.root_moment_in_plane if m.time else None)


@given(
    st.lists(
        st.tuples(
            st.floats(-3, 3),
            st.floats(-1e5, 1e5),
            st.tuples(*[st.floats(-1, 1)] * 3),
            st.booleans(),
        ),
        min_size=1,
        max_size=40,
    ),
    st.sampled_from([0.002, 0.05, 5.0]),
)
def test_no_demand_leaves_its_position_or_rate_limit(requests, dt):
    controller, last = Stack(turbine=TURBINE, laws={"follow": Follow()}), ((0.2,) * 3, RATED_TORQUE)
    controller.reset(sample())
    for pitch, torque, offsets, individual in requests:
        m = sample(
            dt=dt,
            time=float(individual),
            yaw_error=pitch,
            electrical_power=torque,
            root_moment_in_plane=offsets,
        )
        new = controller.step(m)
        assert all(0 <= angle <= math.pi / 2 for angle in new.pitch)
        assert np.abs(np.subtract(new.pitch, last[0])).max() <= math.radians(8) * dt + 1e-12
        assert 0 <= new.generator_torque <= 47400
        assert abs(new.generator_torque - last[1]) <= 40000 * dt + 1e-6
        last = new


def test_the_pitch_integrator_does_not_wind_up_behind_the_rate_limit():
    controller = BASELINE.with_laws()
    controller.reset(sample())
    for _ in range(500):  # An overspeed that asks for more than 8 deg/s.
        sent = controller.step(sample(2.5 * RATED_SPEED)).pitch[0]
    assert controller.terms["pitch"].pitch - sent < 0.01


def test_pitch_leaves_its_floor_at_once_after_a_long_calm():
    controller = BASELINE.with_laws()
    controller.reset(sample(0.9, pitch=0.0, torque=2e4, wind=8.0))
    for _ in range(6000):
        controller.step(sample(0.9, pitch=0.0, torque=2e4, wind=8.0, dt=0.05))
    for _ in range(200):
        controller.step(sample(1.1 * RATED_SPEED, pitch=0.0))
    assert controller.context.pitch_demand > controller.context.min_pitch + 0.03


@pytest.mark.parametrize("bad", [math.nan, -math.inf])
@pytest.mark.parametrize(
    "field", sorted(set(Measurements._fields) - {"individual_pitch", "grid_lost", "extra"})
)
def test_a_non_finite_measurement_is_refused_before_it_enters_any_state(field, bad):
    hurt, spared = BASELINE.with_laws(), BASELINE.with_laws()
    for controller in (hurt, spared):
        controller.reset(sample())
    value = (0.0, bad, 0.0) if isinstance(getattr(sample(), field), tuple) else bad
    with pytest.raises(ControlError, match=f"measurement {field} is"):
        hurt.step(sample()._replace(**{field: value}))
    assert hurt.step(sample(1.3)) == spared.step(sample(1.3))


@given(st.floats(-2, 5), st.floats(-0.2, 1.7), st.floats(-5e4, 5e4), st.floats(0, 70))
def test_any_finite_state_gives_finite_demands(speed, pitch, torque, wind):
    controller, m = BASELINE.with_laws(), sample(speed, pitch, torque, wind, dt=0.05)
    controller.reset(m)
    commands = [controller.step(m) for _ in range(100)][-1]
    assert math.isfinite(sum(commands.pitch) + commands.generator_torque)
    assert 0 < controller.context.wind_speed <= 80


def test_each_notch_has_its_own_width_and_depth():
    rows = (0.5, 0.2, 0.25), (1.7, 0.4, 0.1)
    hertz, widths, gains = zip(*rows, strict=True)
    law = SpeedFilter(corner_hz=4, notches_hz=hertz, notch_damping=widths, notch_gain=gains)
    samples = [sample(1.0 + 0.01 * x) for x in wave(0.6, 40)]
    filtered = drive(law, samples, lambda _, c: c.rotor_speed)
    s, expected = 0.6j, 0.01 * 16 / (-0.36 + 1.4 * 4 * 0.6j + 16)
    for f, z, g in rows:
        expected *= (s * s + 2 * g * z * f * s + f * f) / (s * s + 2 * z * f * s + f * f)
    assert np.ptp(filtered[-500:]) / 2 == pytest.approx(abs(expected), rel=2e-3)
    with pytest.raises(InputError, match="notch_gain has 1 numbers, but notches_hz has 2"):
        SpeedFilter(corner_hz=4, notches_hz=hertz, notch_gain=[0.1])


def test_floating_feedback_is_deaf_at_its_notch():
    samples = [sample(nod_acceleration=x, dt=0.05) for x in np.sin(np.arange(16000) * 0.05 * 0.6)]
    plain, notched = (
        drive(FloatingFeedback(platform_frequency_hz=0.04, gain_s=7, **more), samples, pitch_of)
        for more in ({}, {"notches_hz": [0.6 / math.tau]})
    )
    assert np.ptp(notched[-400:]) < 1e-3 * np.ptp(plain[-400:])


def pitch_of(term, _):
    return term.pitch
