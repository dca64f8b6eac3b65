"""`ipc` and `mixing`: the laws that pitch each blade by its azimuth."""

import json
import math

import numpy as np
import pytest

from pydiscon import (
    Context,
    ControlError,
    InputError,
    Law,
    Mode,
    Stack,
    Stage,
    Term,
    restore_state,
    save_state,
)
from pydiscon.core.parameters import changed
from pydiscon.laws import IndividualPitch, WakeMixing
from scenes import DT, TURBINE, Flight, stack
from support import RATED_SPEED, sample
from twins import Twins, assert_alike, bare

SLOPE, MEAN, WEIGHT = 6e7, 5e6, 3e6  # N m per rad of pitch, and N m.
TURN = round(math.tau / RATED_SPEED / DT)


def ipc(**keys):
    return IndividualPitch(
        **{
            "harmonics": 2,
            "table_wind_m_s": (18.0,),
            "table_gain_1p_rad_nm_s": (0.3 / SLOPE,),
            "table_lead_1p_deg": (0.0,),
            "table_gain_2p_rad_nm_s": (0.1 / SLOPE,),
            "table_lead_2p_deg": (0.0,),
            "fade_from_m_s": 10.0,
            "fade_to_m_s": 13.0,
        }
        | keys
    )


class Given(Law):
    """Stands for a library: a collective pitch that nothing limits."""

    stage = Stage.REGULATE
    mean: float = 0.3
    swing: float = 0.0

    def step(self, m, c):
        return Term(pitch=self.mean + self.swing * math.sin(m.time))


def spin(law, load, seconds=60.0, wind=18.0, base=None, blades=3, late=0, sense=lambda m: m):
    """Turn a rotor of rigid blades, whose pitch acts `late` steps after the next.

    `load` gives the wind's moment from time and azimuth. Return azimuths, moments and demands.
    """
    base = base or Given()
    laws = {"base": base, "law": law}
    controller = Stack(turbine=TURBINE, laws=laws, limits_in_production=False)
    sent, rows, notes = [np.full(blades, base.mean)] * (late + 1), [], []
    for step in range(round(seconds / DT)):
        time, pitch = step * DT, sent[-1 - late]
        azimuths = RATED_SPEED * time + math.tau * np.arange(blades) / blades
        moments = MEAN + load(time, azimuths) - SLOPE * (pitch - pitch.mean())
        m = sample(wind=wind, time=time, dt=DT, azimuth=azimuths[0] % math.tau)
        m = m._replace(root_moment_in_plane=tuple((WEIGHT * np.sin(azimuths)).tolist()))
        m = sense(m._replace(pitch=tuple(pitch), root_moment_out_of_plane=tuple(moments.tolist())))
        if not step:
            controller.reset(m)
        sent.append(np.array(controller.step(m).pitch))
        rows.append((azimuths, moments, sent[-1]))
        notes += controller.notes
    return *np.array(rows).transpose(1, 0, 2), notes


def amplitude(values, angles):
    """Of the sine of those angles, by least squares over the last four turns."""
    values, angles = values[-4 * TURN :], angles[-4 * TURN :]
    columns = np.column_stack([np.cos(angles), np.sin(angles), np.ones_like(angles)])
    return math.hypot(*np.linalg.lstsq(columns, values, rcond=None)[0][:2])


def shear(time, azimuths):
    return 1e6 * np.cos(azimuths - 0.4)


@pytest.mark.parametrize(("blades", "n"), [(3, 1), (3, 2), (2, 1)])
def test_the_leak_leaves_its_share_of_a_steady_load(blades, n):
    law = ipc(harmonics=blades - 1, leak_per_s=0.05, table_lead_2p_deg=(6.0,))
    at, moments, pitch, _ = spin(law, lambda t, a: 1e6 * np.cos(n * a - 0.4), blades=blades)
    # The other harmonic's integrators add a part in quadrature, of under 0.1 of the loop's gain.
    left = 1e6 * 0.05 / (0.05 + (0.3, 0.1)[n - 1])
    assert amplitude(moments[:, 0], n * at[:, 0]) == pytest.approx(left, rel=0.03)
    assert pitch.mean(axis=1) == pytest.approx(0.3, abs=1e-12)


@pytest.mark.parametrize("n", [1, 2])
def test_the_lead_makes_up_for_a_delay_that_is_unstable_without_it(n):
    late = 36 // n
    lag = math.degrees(n * RATED_SPEED * (late + 1) * DT)
    gains = {f"table_gain_{k}p_rad_nm_s": (0.1 / SLOPE * (k == n),) for k in (1, 2)}

    def left(lead):
        law = ipc(**gains, **{f"table_lead_{n}p_deg": (lead,)})
        at, moments, *_ = spin(law, lambda t, a: 5e5 * np.cos(n * a), late=late)
        return amplitude(moments[:, 0], n * at[:, 0]) / 5e5

    assert left(lag) < 0.05
    assert left(0.0) > 1.0


@pytest.mark.parametrize("has_failed", [False, True])
def test_the_flapwise_moment_is_levelled_if_the_in_plane_one_is_known(has_failed):
    def sense(m):
        return m._replace(root_moment_in_plane=(math.nan, 1.0, 1.0)) if has_failed else m

    at, moments, *_ = spin(ipc(flapwise=1.0), shear, sense=sense)
    flapwise = moments * math.cos(0.3) + WEIGHT * np.sin(at) * math.sin(0.3)
    assert amplitude((moments if has_failed else flapwise)[:, 0], at[:, 0]) < 1e4


def test_it_fades_in_with_the_wind_and_keeps_within_its_limit():
    def reached(wind):
        *_, pitch, _ = spin(ipc(limit_deg=2.0), lambda t, a: 1e7 * np.cos(a), 15.0, wind)
        return math.degrees(np.abs(pitch - 0.3).max())

    assert [reached(wind) for wind in (9.9, 11.5, 14.0)] == pytest.approx([0, 1, 2], abs=0.005)


def test_at_the_floor_the_swing_stays_a_sine_and_nothing_winds_up():
    def load(time, azimuths):
        return 1e7 * np.cos(azimuths) * (time < 40.0)

    at, _, pitch, _ = spin(ipc(), load, 50.0, base=Given(mean=0.03))
    held = slice(0, round(40.0 / DT))
    assert pitch.min() >= -1e-12
    assert amplitude(pitch[held, 0], at[held, 0]) == pytest.approx(0.03, rel=0.02)
    assert np.abs(pitch[-1] - 0.03).max() < 0.2 * 0.03


def test_the_schedule_can_be_the_floor():
    law, c = ipc(floor="schedule"), Context(TURBINE, sample())
    c.min_pitch, lowest = 0.19, 0.0
    for step in range(400):
        at = RATED_SPEED * step * DT + math.tau * np.arange(3) / 3
        m = sample(dt=DT, azimuth=at[0], root_moment_out_of_plane=tuple(MEAN + shear(0, at)))
        if not step:
            law.reset(m, c)
        lowest = min(lowest, *law.step(m, c).blade_pitch)
    assert lowest == pytest.approx(0.19 - 0.2, rel=0.01)


def test_the_collective_keeps_its_pitch_rate_where_nothing_else_limits_it():
    law, base = ipc(limit_deg=20.0), Given(mean=0.5, swing=0.1)
    *_, pitch, _ = spin(law, lambda t, a: 2e7 * np.cos(a), 30.0, base=base)
    rates = np.degrees(np.abs(np.diff(pitch, axis=0))) / DT
    # The collective's rate is known a step late, and changes by 0.1 rad/s^2.
    assert 7.9 < rates.max() < 8.0 + math.degrees(0.1 * DT) + 1e-6
    assert pitch.mean(axis=1) == pytest.approx(0.5 + 0.1 * np.sin(DT * np.arange(len(pitch))))


def test_no_blade_passes_the_floor_while_the_collective_takes_all_the_pitch_rate():
    class Falling(Given):
        def step(self, m, c):
            return Term(pitch=max(self.mean - math.radians(8.0) * max(m.time - 10.0, 0.0), 0.0))

    *_, pitch, _ = spin(ipc(), lambda t, a: 1e7 * np.cos(a), 14.0, base=Falling())
    assert np.ptp(pitch[round(10.0 / DT)]) > 0.1 and pitch.min() >= -1e-12


def test_a_gauge_with_an_offset_holds_no_blade_aside():
    def offset(m):
        first, *others = m.root_moment_out_of_plane
        return m._replace(root_moment_out_of_plane=(first + 2e6, *others))

    *_, pitch, _ = spin(ipc(), lambda t, a: 1e3 * np.cos(a), 100.0, sense=offset)
    assert np.abs(pitch[-1] - 0.3).max() < 0.02 * 2e6 / SLOPE


def spoil(name, value):
    def sense(m):
        if not 30.0 <= m.time < 40.0:
            return m
        return m._replace(**{name: value(getattr(m, name))})

    return sense


@pytest.mark.parametrize(
    ("sense", "words"),
    [
        (spoil("root_moment_out_of_plane", lambda x: (math.nan, *x[1:])), "moment has failed"),
        (spoil("root_moment_out_of_plane", lambda x: (x[0], 0.0, x[2])), "moment is frozen"),
        (spoil("root_moment_out_of_plane", lambda x: (0.0, 0.0, 0.0)), "moment is frozen"),
        (spoil("azimuth", lambda x: math.nan), "azimuth has failed"),
        (spoil("azimuth", lambda x: 1.0), "does not follow the speed"),
        (spoil("individual_pitch", lambda x: False), "only collective pitch"),
    ],
)
def test_it_fades_out_on_a_failed_sensor_and_comes_back(sense, words):
    at, moments, pitch, notes = spin(ipc(), shear, 85.0, sense=sense)
    own = [note for note in notes if note.startswith("individual pitch")]
    assert len(own) == 2 and words in own[0] and "back in" in own[1]
    assert (pitch[round(34.0 / DT) : round(44.0 / DT)] == 0.3).all()
    steady = 1e6 / SLOPE
    assert np.abs(np.diff(pitch, axis=0)).max() < 2.0 * steady * RATED_SPEED * DT
    assert amplitude(moments[:, 0], at[:, 0]) < 2e4


def test_2p_is_refused_on_two_blades_and_tables_must_fit():
    with pytest.raises(ControlError, match="collective"):
        spin(ipc(), shear, 1.0, blades=2)
    with pytest.raises(InputError, match="table_gain_2p_rad_nm_s has 0"):
        ipc(table_gain_2p_rad_nm_s=())
    with pytest.raises(InputError, match="fade_to_m_s"):
        ipc(fade_to_m_s=9.0)


@pytest.mark.parametrize("action", ["normal_stop", "emergency_stop"])
@pytest.mark.parametrize("names", [("ipc",), ("mixing",), ("ipc", "mixing")])
def test_the_blades_come_together_in_a_stop_and_none_is_held_back(action, names):
    laws = {"ipc": ipc(), "mixing": WakeMixing(fade_s=3.0)}
    stop = {"emergency_rate_deg_s": 6.0}
    controller = stack((15.0, action), stop=stop, **{name: laws[name] for name in names})
    flight = Flight(controller, 18.0, 22.0, shear=0.3)
    spread, began = np.degrees(np.ptp(flight.pitch, axis=1)), flight.at(15.0)
    assert spread[began] > 2.0
    assert spread[flight.at(18.5) :].max() < 1e-9
    if action == "emergency_stop":
        rates = np.degrees(np.diff(flight.pitch[began:], axis=0)) / DT
        assert rates.min() == pytest.approx(6.0)
        assert rates[-1] == pytest.approx(6.0)


def tilt_and_yaw(azimuths, pitch):
    """As one complex number, whose angle is the azimuth of the highest pitch."""
    return 2.0 * (pitch * np.exp(1j * azimuths)).mean(axis=1)


@pytest.mark.parametrize(("direction", "sign"), [("clockwise", 1), ("counterclockwise", -1)])
def test_a_helix_turns_at_the_strouhal_frequency_with_its_amplitude(direction, sign):
    law = WakeMixing(direction=direction, strouhal=0.4, amplitude_deg=3.0, phase_deg=30.0)
    at, _, pitch, _ = spin(law, shear, 40.0, wind=8.0)
    time, full = DT * np.arange(len(at)), slice(round(10.5 / DT), None)
    phase = math.tau * 0.4 * 8.0 / 126.0 * time + math.radians(30.0)
    expected = math.radians(3.0) * np.exp(1j * sign * phase)
    assert tilt_and_yaw(at, pitch)[full] == pytest.approx(expected[full], abs=1e-9)


def test_ipc_gives_way_to_a_helix():
    mixing = WakeMixing(frequency_hz=0.02)
    flight = Flight(stack(ipc=ipc(), mixing=mixing), 18.0, 25.0, shear=0.3)
    own = flight.pitch - flight.pitch.mean(axis=1, keepdims=True)
    size = np.degrees(np.sqrt(2.0 * (own**2).mean(axis=1)))
    assert size[flight.at(12.0) :] == pytest.approx(2.5)


@pytest.mark.parametrize("pattern", ["helix", "pulse"])
@pytest.mark.parametrize(("lowest", "mean"), [(0.0, 2.5), (-1.0, 1.5), (-5.0, 0.0)])
def test_at_fine_pitch_the_swing_goes_under_the_floor_or_is_lifted(pattern, lowest, mean):
    laws = stack(mixing=WakeMixing(pattern=pattern, frequency_hz=0.1), min_pitch={
        "wind_m_s": (0.0,), "pitch_deg": (0.0,)
    }).laws  # fmt: skip
    controller = Stack(turbine=changed(TURBINE, min_pitch_deg=lowest), laws=laws)
    pitch = []
    for step in range(round(25.0 / DT)):
        time = step * DT
        m = sample(0.9, 0.0, 2e4, 8.0, time=time, dt=DT, azimuth=0.9 * time)
        if not step:
            controller.reset(m)
        pitch.append(math.degrees(controller.step(m).pitch[0]))
    late = pitch[round(12.0 / DT) :]
    assert (min(late), max(late)) == pytest.approx((mean - 2.5, mean + 2.5), abs=0.01)
    assert controller.context.pitch_ripple == pytest.approx(controller.context.pitch_demand)


def test_the_speed_loop_leaves_a_pulse_alone_above_rated_wind():
    law = WakeMixing(pattern="pulse", amplitude_deg=1.0, frequency_hz=0.025)
    flight = Flight(stack(mixing=law), 16.0, 80.0)
    assert np.degrees(np.ptp(flight.pitch[flight.at(40.0) :, 0])) == pytest.approx(2.0, rel=0.1)


def test_a_pulse_and_a_tower_damper_share_the_ripple():
    law, c = WakeMixing(pattern="pulse", fade_s=0.5), Context(TURBINE, sample())
    law.reset(sample(dt=DT), c)
    for step in range(20):
        c.pitch_ripple = dampers = 0.01 * math.sin(step)
        own = law.step(sample(dt=DT), c).blade_pitch[0]
        c.pitch_demand = 0.2 + own
        assert c.pitch_ripple == pytest.approx(dampers + own)
    assert own > 0.03


def test_mixing_acts_only_in_its_winds():
    law = WakeMixing(windows_m_s=((4.0, 10.0),))
    assert (spin(law, shear, 5.0, wind=12.0)[2] == 0.3).all()


def test_a_helix_fades_out_in_step_when_the_azimuth_fails():
    sense = spoil("azimuth", lambda x: math.nan)
    *_, pitch, notes = spin(WakeMixing(fade_s=5.0), shear, 40.0, wind=8.0, sense=sense)
    assert "the helix fades out" in notes[-1]
    assert np.degrees(np.abs(np.diff(pitch, axis=0))).max() / DT < 2.5 * 1.5
    assert (pitch[-50:] == 0.3).all()


def eventful(pattern):
    """Return a controller's maker, and the samples of its flight through failures and stops."""

    def make():
        mixing = WakeMixing(pattern=pattern, fade_s=8.0, windows_m_s=((0.0, 30.0),))
        events = (12.0, "normal_stop"), (13.0, "emergency_stop")
        return stack(*events, ipc=ipc(leak_per_s=0.05, flapwise=0.5), mixing=mixing)

    def sense(m):
        if 3.0 < m.time < 3.5:
            m = m._replace(azimuth=math.nan, root_moment_out_of_plane=(math.nan, 1.0, 1.0))
        samples.append(m)
        return m

    samples = []
    assert Flight(make(), 18.0, 26.0, sense, shear=0.3).modes[:3] == [
        Mode.PRODUCING, Mode.NORMAL_STOP, Mode.EMERGENCY_STOP,
    ]  # fmt: skip
    return make, samples[1:]


@pytest.mark.parametrize("pattern", ["helix", "pulse"])
def test_a_checkpoint_holds_all_their_state(pattern):
    make, samples = eventful(pattern)
    unbroken, restarts = make(), []
    unbroken.reset(samples[0])
    for step, m in enumerate(samples[:300]):
        if step in (50, 80, 230, 250, 265):
            restarts.append(make())
            restore_state(restarts[-1], json.loads(json.dumps(save_state(unbroken))), m)
        commands = unbroken.step(m)
        assert all(each.step(m) == commands for each in restarts), step


@pytest.mark.slow
def test_they_give_the_same_bits_in_c(tmp_path):
    def make():
        laws = {"base": Given(swing=0.1), "ipc": ipc(flapwise=0.5), "helix": WakeMixing(fade_s=8.0)}
        return bare(laws | {"pulse": WakeMixing(pattern="pulse")})

    c, python = Twins(make, tmp_path).fly(eventful("helix")[1][:240])
    assert not python.failure and python.numbers["ipc.amplitude"].max() > 0.0
    assert_alike(c, python)
