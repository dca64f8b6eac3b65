"""The pieces that random laws are made of. generated_writer.py puts them together.

`$f` is any expression of the kind f, and `$F` any place that holds one. `@f` is a new local of that
kind, as is `@f2`. `$$` is a block. Pieces that stand on one line are parted by two spaces or more.

The kinds: f float, i int, b bool, e enum, o float or None, t tuple, l list, a array and w matrix,
each of three, and z complex. `$n` is a number that NumPy or `math` works out in its own way. It
only goes to the log, since a branch on it could make any difference out of a last bit.
"""

import re
import textwrap


def _pieces(text):
    return re.split(r"\s{2,}|\n", text.strip())


def _paragraphs(text):
    return textwrap.dedent(text).strip().split("\n\n")


# fmt: off
LEAVES = {kind: _pieces(text) for kind, text in {
    "f": """m.yaw_error  m.fore_aft_acceleration  m.side_side_acceleration  m.nod_acceleration
        m.yaw_error  m.fore_aft_acceleration  m.root_moment_in_plane[1]  m.time  m.dt
        self.x  self.y  self.gain  self.scale  self.memory.level  LIMIT  0.5  2.0  (-1.5)  0.1""",
    "i": "self.count  self.index  self.order  int(m.hub_wind_speed)  1  2  3  (-2)  7",
    "b": "m.grid_lost  self.armed  self.on  (m.yaw_error > 0)  True  False",
    "e": "self.phase  Phase.IDLE  Phase.RISE  Phase.HOLD",
    "o": "self.since  self.limit  None",
    "t": "m.root_moment_in_plane  m.pitch  self.last  self.table  (1.0, -2.0, 0.5)",
    "l": "self.sums  self.grid[1]  list(m.root_moment_in_plane)  [0.5, 0.0, -1.0]",
    "a": "self.vector  self.weights  np.array(m.root_moment_in_plane)  np.ones(3)  np.arange(3.0)",
    "w": "self.matrix  self.layer  np.eye(3)",
    "z": "self.phasor  1j  (0.5 - 2j)",
}.items()}

PLACES = {kind: _pieces(text) for kind, text in {
    "f": "self.x  self.y  self.memory.level  self.sums[1]  self.sums[$i % 3]  self.grid[$i % 2][0]",
    "i": "self.count  self.index",
    "b": "self.armed",
    "e": "self.phase",
    "o": "self.since",
    "t": "self.last",
    "l": "self.sums  self.grid[0]",
    "a": "self.vector",
    "w": "self.matrix",
    "z": "self.phasor",
}.items()}

EXPRESSIONS = {kind: _pieces(text) for kind, text in {
    "f": """($f + $f)  ($f - $f)  ($f * $f)  ($f + $f)  ($f - $f)  ($f * $f)  (-$f)  ($f / $f)
        ($f // $f)  ($f % $f)  ($f % -1.5)  ($f // 0.1)  ($f ** 2)  ($f ** 3)  (abs($f) ** $f)
        (2.0 ** $i)  ($f ** -1)  ($f * $i)  ($i / $i)  ($f + $b)  float($i)  divmod($f, 0.75)[1]
        min($f, $f)  max($f, $f)  max($f, $f, $f)  max($f, 0)  min(1, $f)  abs($f)  ($f * 1e308)
        ($f if $b else $f)  ($f or $f)  ($f and $f)  ($o or $f)  ($f if $b else 0)
        math.sin($f)  math.cos($f)  math.tan($f)  math.tanh($f)  math.atan($f)  math.exp($f)
        math.sqrt($f + 4.0)  math.log(abs($f))  math.log10($f + 5.0)  math.asin($f / 5.0)
        math.acos($f / 5.0)  math.atan2($f, $f)  math.copysign($f, $f)  math.fabs($f)
        math.fmod($f, $f)  math.pow($f, 2.0)  math.radians($f)  math.degrees($f)  math.sinh($f)
        math.remainder($f, math.tau)  math.log1p(abs($f))  math.expm1($f)
        $t[0]  $t[-1]  $t[$i % 3]  $t[$i % 7 - 3]  $l[1]  $l[$i % 3]  sum($t)  sum($l)  min($t)
        max($l)  sum(v * $f for v in $t)  max(abs(v) for v in $l)  sum(v for v in $t if v > $f)
        sum(u * v for u, v in zip($t, $l))  max($t, key=abs)  sorted($t)[1]  math.prod($t)
        self.window[0]  self.window[-1]  (sum(self.window) / len(self.window))  max(self.window)
        (sum(self.recent) / max(len(self.recent), 1))  GAINS[$e]
        shape($f, $f)  shape($f, by=$f)  shape($f)  split($t)[0]  (lambda v: v * $f)($f)
        self.curve($f)  self.blend($f)  self.blend($f, $b)  self.margin  self.memory.push($f)
        self.halve($f)  Pair($f, $f).high  Pair(*split($t)).width()
        clip($f, -1.0, $f)  approach($f, $f, 0.25)  self.lookup.at($f)  self.surface.at($f, $f)
        self.lag.step($f, m.dt)  self.low.step($f, m.dt)  self.notch.step($f, m.dt)
        self.bands[1].step($f, m.dt)  self.pi.step($f, m.dt, -1.0, 1.0)  self.rate.step($f, m.dt)
        self.delay.step($f, m.dt)  self.system.step($f, m.dt)  coleman($t, $f)[1]
        $a[0]  $a[$i % 3]  float($a[-1])  $w[1, 2]  $w[$i % 3][0]  $a.max()  np.min($a)  $z.real
        $z.imag  np.clip($f, -1.0, 1.0)  np.sign($f)  np.abs($f)  np.sqrt($f)  np.maximum($f, $f)
        np.floor($f)  np.radians($f)  np.median($a)  round($f, 1)  next(iter($l))  c.pitch_demand
        (self.lag if $b else self.rate).step($f, m.dt)  self.bands[$i % 3].step($f, m.dt)""",
    "i": """($i + $i)  ($i - $i)  ($i * $i)  (-$i)  ($i // $i)  ($i % $i)  ($i // 2)  ($i % -3)
        ($i ** 2)  abs($i)  min($i, $i)  max($i, $i)  ($i if $b else $i)  ($i or $i)  ($i and $i)
        int($b)  ($i + $b)  int($f)  round($f)  math.floor($f)  math.ceil($f)  math.trunc($f)
        $e.value  len(self.recent)  len($t)  sum(v > $f for v in $t)  divmod($i, 3)[0]  ($i & 5)
        ($i >> 1)  ($i ^ $i)  int(np.argmax($a))""",
    "b": """($f < $f)  ($f <= $f)  ($f > $f)  ($f >= $f)  ($f == $f)  ($f != $f)  ($f < $f <= $f)
        (-1 < $f < 1)  ($i == $i)  ($i < $f)  ($i <= $i < $i)  ($i in (1, 2, 7))  (not $b)
        ($b and $b)  ($b or $b)  ($b != $b)  (not $f)  bool($i)  ($b if $b else $b)  ($e is $e)
        ($e != $e)  ($e in (Phase.IDLE, Phase.HOLD))  ($o is None)  (c.mode is Mode.PRODUCING)
        (self.since is not None and self.since < $f)  math.isfinite($f)  math.isnan($f)
        any(v > $f for v in $t)  all(v < $f for v in $l)  ($t == $t)  ($f in $t)  bool(self.recent)
        ($b is True)  bool(np.any($a > $f))  bool(($a < $a).all())""",
    "e": "($e if $b else $e)  Phase($i % 3)  NEXT[$e]",
    "o": "($f if $b else None)  ($o if $b else $f)  first_above($t, $f)",
    "t": """($f, $f, $f)  tuple($l)  tuple(v * $f for v in $t)  ($t if $b else $t)  (($f,) * 3)
        (*$t[1:], $f)  ($t[:1] + $t[1:])  $t[::-1]  (*split($t), $f)  tuple(map(abs, $t))
        inverse_coleman($f, $f, $f)  tuple($a.tolist())""",
    "l": """[$f, $f, $f]  list($t)  [v + $f for v in $l]  [$f * n for n in range(3)]  ([$f] * 3)
        [u - v for u, v in zip($t, $l, strict=True)]  [n * v for n, v in enumerate($t, 1)]  $l[:]
        $l.copy()  ($l[1:] + [$f])  list(reversed($t))  [v if v > 0.0 else $f for v in $t]
        [bank.step(v, m.dt) for bank, v in zip(self.bands, $t)]""",
    "a": """np.array($t)  np.array([$f, $f, $f])  np.asarray($l)  np.zeros(3)  np.full(3, $f)
        ($a + $a)  ($a - $f)  ($f * $a)  ($a * $a)  ($a / $a)  (-$a)  ($a ** 2)  ($a % 1.5)
        ($a + $t)  $a[::-1]  $a.copy()  $w[1]  $w[:, 0]  np.abs($a)  np.sqrt($a)  np.sign($a)
        np.clip($a, -1.0, $f)  np.maximum($a, 0.0)  np.minimum($a, $a)  np.where($a > $f, $a, $f)
        np.concatenate(($a[1:], $a[:1]))  np.roll($a, 1)  np.zeros_like($a)  np.cumsum($a)
        (($a > 0.0) * $a)  ($a + 1j * self.weights).imag  np.diag($w)  np.floor($a)""",
    "w": """np.array([$t, $t, $t])  np.outer($a, $a)  ($w + $w)  ($w * $f)  ($w * $a)  $w.T
        ($w - $a[:, None])  np.stack([$a, $a, $a])  np.diag($a)  $w.reshape(9)[::-1].reshape(3, 3)
        """,
    "z": "complex($f, $f)  ($z + $z)  ($z - $f)  (-$z)  $z.conjugate()  ($z if $b else $z)",
    "n": """np.sum($s)  $s.mean()  ($s @ $s)  np.dot($s, $s)  (self.layer @ $s)[1]  np.std($s)
        (np.clip($w, -3, 3) @ self.layer)[0, 2]  np.linalg.norm($s)  np.hypot(*$s[:2])
        (self.weights @ np.tanh(self.layer @ $s + self.weights))  np.exp($s)[0]  np.sin($s).sum()
        np.cos($s[0])  np.log(4.0 + $s)[2]  np.arctan2($s[0], 1.0)  ($s ** 3)[1]  np.prod($s)
        np.interp($s[0], (-1.0, 0.0, 2.0), self.weights)  np.clip($w, -3, 3).sum(axis=0)[1]
        abs(np.exp(1j * $s) @ $s)  (np.exp(1j * $s) * (2 - 1j)).real[0]  np.cross($s, $s)[0]
        np.angle(4.0 + $s[0] + 1j * $s[1])  (($s + 1j) / (4.0 + 1j * $s)).conj().imag[1]
        np.linalg.solve(self.layer + 4.0 * np.eye(3), $s)[0]  np.polyval($s, 0.5)
        math.hypot(clip($f, -3.0, 3.0), 1.0)""",
    "s": "np.clip($a, -3.0, 3.0)",
}.items()}

STATEMENTS = _pieces("""
    @f = $f  @f = $f  @f = $f  @i = $i  @b = $b  @e = $e  @o = $o  @t = $t  @l = $l  @l = $L
    $F = $f  $F = $f  $F += $f  $F -= $f  $F *= 0.5  $I = $i % 100  $I += 1  $B = $b  $E = $e
    $O = $o  $O = $f  $T = $t  $L[0] = $f  $L[$i % 3] += $f  $L[:] = $t  $L[1:] = $t[:2]
    self.sums = list($l)  self.x, self.y = self.y, $f  @f, @f2, @f3 = $t  @f, *_ = $l
    @f = $F = $f  @f: float = $f  bump($L, $f)  self.margin = $f  self.window.append($f)
    self.recent.append($f)  self.recent.clear()  self.window.appendleft($f)  self.pi.kp = $f
    self.low.retune(1.0 + $i % 3)  self.lag = Lag(0.3, $f)  assert $f < 6.0, "too high"
    c.notes.append(f"at {$f:.2f} and {$i}")  c.notes.append(f"{$f:g}, {$f:.3e} or {$f:+.1f} %")
    c.notes.append(f"{$e.name} is {$b}, {$i:d}")  c.notes.append("up" if $b else "down \\"é\\"")
    c.min_pitch = clip($f, -0.1, 0.1)  c.brake = $b  ($L if $b else $L)[1] = $f
    self.grid[0], self.grid[1] = self.grid[1], self.grid[0]  self.memory = Memory($f)
    c.notes.append(f"{$f}")
    c.limit_power(1e6 * (1.0 + abs($f)), "a reason")
    @a = $a  @a = $A  @a = $A[::-1]  @a = $W[0]  @w = $w  @z = $z  $A += $a  $A *= 0.5  $A[0] = $f
    $A[1:] = $A[:-1]  $A[:] = $a  $A[$i % 3] -= $f  $W[1] = $a  $W[:, 2] += $a  $W[0, 1] = $f
    $A[$a > 0.0] = $f  self.vector = $a.copy()  self.vector = 0.5 * $a  $Z = $z
    self.near = $n  self.near = $n  self.near = $n  self.near = $n  self.near = $n""")

COMPOUNDS = _paragraphs("""
    if $b:
        $$

    if $b:
        $$
    else:
        $$

    if $f:
        $$
    elif $b:
        $$

    if $b:
        @f = $f
    else:
        @f = $f

    if $b and $b:
        $$
        $return

    if (@f := $f) > $f:
        $$

    if self.since is None:
        self.since = $f
    elif $f > self.since:
        self.since = None
        $$

    for @i in range(3):
        $$

    for @i in range(4, 0, -2):
        if $b:
            continue
        $$

    for @f in $t:
        if $b:
            break
        $$
    else:
        $$

    for @i, @f in enumerate($l):
        $$
        if $b and $b:
            $return

    for @f, @f2 in zip($t, $L):
        $$

    for @i in range(40):
        $F += 0.01 * $f
        if $b and @i > 5:
            break

    for @f in tuple(self.window):
        $$

    for @f in $a:
        $$

    @f = $f
    def @x(v):
        return v * @f + $f
    @f = $f
    $F = @x($f) - @x($f)

    @f = $f
    def @x(v):
        nonlocal @f
        @f += v
    if $b:
        @x($f)

    if $f > 2.0:
        c.events.append(Event("too much", Group.ALARM))

    if $f > 5.0:
        raise ValueError("out of range")

    if len(self.recent) == self.recent.maxlen:
        $F = self.recent.popleft()""")

OBSERVED = {
    "f": "@", "i": "@", "b": "1.0 if @ else 0.0", "e": "@.value", "o": "-9.0 if @ is None else @",
    "t": "@[0] + 2.0 * @[1] - @[2]", "l": "@[0] + 2.0 * @[1] - @[2]",
    "a": "@[0] + 2.0 * @[1] - @[2]", "w": "@[0, 1] + 2.0 * @[1, 2] - @[0, 0]",
    "z": "@.real - 2.0 * @.imag",
}

STATE = {
    "x": ("f", "0.25"), "y": ("f", "m.yaw_error"), "count": ("i", "0"), "index": ("i", "2"),
    "armed": ("b", "False"), "phase": ("e", "Phase.IDLE"), "since": ("o", "None"),
    "last": ("t", "m.root_moment_in_plane"), "sums": ("l", "[0.5] * 3"),
    "vector": ("a", "np.array([0.5, -1.0, m.yaw_error])"), "matrix": ("w", "np.eye(3)"),
    "phasor": ("z", "0j"), "grid": ("", "[[1.0, 2.0, 3.0] for _ in range(2)]"),
    "window": ("", "deque([m.yaw_error] * 4, maxlen=4)"), "recent": ("", "deque(maxlen=3)"),
    "memory": ("", "Memory(m.nod_acceleration)"), "lag": ("", "Lag(0.5, m.yaw_error)"),
    "low": ("", "LowPass(1.0, initial=m.yaw_error)"), "notch": ("", "Notch(2.0, 0.3)"),
    "bands": ("", "[BandPass(0.5, 0.5, v) for v in m.pitch]"), "pi": ("", "PI(0.5, 2.0)"),
    "rate": ("", "RateLimit(3.0)"), "delay": ("", "Delay(0.12, 0.5, 0.02)"),
    "system": ("", "StateSpace([[-1.0, 2.0], [-2.0, -1.0]], [[0.0], [1.0]], [[1.0, 0.0]])"),
}
CONSTANTS = {
    "scale": "turbine.gear_ratio / 50", "table": "tuple(sorted({3.0, self.gain, -0.5}))",
    "lookup": "Lookup([-1, 0, 2], [3, -1, self.gain])",
    "surface": "Lookup2D([-1, 1], [0, 1, 2], [[1, 2, 4], [0, -1, 3]])",
    "curve": "curve_of(self.gain)", "weights": "np.linspace(-1.0, self.gain, 3)",
    "layer": "np.random.default_rng(1).uniform(-1.0, 1.0, (3, 3))",
}
# fmt: on

# Each may use those before it.
GLOBALS = {
    "LIMIT": "LIMIT = 1.25",
    "GAINS": "GAINS = {Phase.IDLE: 0.0, Phase.RISE: 1.5, Phase.HOLD: -0.5}",
    "NEXT": "NEXT = {Phase.IDLE: Phase.RISE, Phase.RISE: Phase.HOLD, Phase.HOLD: Phase.IDLE}",
    "split": "def split(values):\n    return min(values), max(values)",
    "bump": "def bump(values, by):\n    values[0], values[2] = values[2] + by, values[0]",
    "curve_of": "def curve_of(slope):\n    return lambda v: slope * v * abs(v)",
    "first_above": """
        def first_above(values, level):
            for v in values:
                if v > level:
                    return v""",
    "shape": """
        def shape(@f, by=0.75):
            $$
            return $f * by""",
    "Pair": """
        class Pair(NamedTuple):
            low: float
            high: float

            def width(self):
                return self.high - self.low""",
    "Memory": """
        class Memory:
            def __init__(self, level):
                self.level = level

            def push(self, @f):
                before, self.level = self.level, $f
                return before""",
}
BASE_METHODS = {
    "halve": "@staticmethod\ndef halve(@f):\n    return 0.5 * @f",
    "margin": """
        @property
        def margin(self):
            return self.x - $f

        @margin.setter
        def margin(self, @f):
            self.x = $f""",
    "blend": """
        def blend(self, @f, @b=True):
            $$
            return $f""",
}
OVERRIDES = {
    "blend": """
        def blend(self, @f, @b=False):
            if $b:
                return $f
            return super().blend($f, $b) + $f""",
}
RETURNS = (
    "return None",
    "return Term(0.01 * math.tanh($f))",
    "return Term(torque=clip($f, -9.0, 9.0), yaw_rate=0.001 * $i)",
    "return Term(blade_pitch=[0.001 * v for v in $t])",
)
IMPORTS = """\
import math
from collections import deque
from enum import Enum, IntEnum
from typing import NamedTuple
import numpy as np
from pydiscon import *
from pydiscon.blocks import *"""
