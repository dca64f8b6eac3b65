"""What is outside the subset is refused, with the user's file and line and a way to rewrite it."""

import re

import pytest

from pydiscon import InputError
from pydiscon_compiler.controller import translate
from twins import bare, law_from

LAW = """
import itertools, logging, math, random, time
from collections import deque
import numpy as np
from pydiscon import Law
TOTAL, MATRIX = 0.0, np.matrix(np.eye(2))
def halved(x): return x if x < 1.0 else halved(x / 2)
class Mine(Law):
    count = 0
    def reset(self, m, c):
        {}
    def step(self, m, c):
        x = m.hub_wind_speed
        {}
"""
HALVED, RESET, STEP = 6, 10, 13
# What `reset` and `step` hold, and some words of the refusal.
IN_STEP = {
    "while": ("", "while x > 1.0: x /= 2", "for _ in range"),
    "unbounded range": ("", "self.y = sum(x for _ in range(int(x)))", "range(min(n, 100))"),
    "growing list": ("self.all = []", "self.all.append(x)", "a deque with a maxlen"),
    "growing deque": ("self.all = deque()", "self.all.append(x)", "a deque with a maxlen"),
    "new keys": ("self.bins = {}", "self.bins[round(x)] = x", "all its keys"),
    "set": ("self.seen = set()", "self.seen.add(1)", "keep them in a list"),
    "slice": ("", "self.y = sum(m.pitch[: int(x)])", "Index in a loop"),
    "mask": ("", "a = np.array(m.pitch); self.y = a[a > x].sum()", "np.where"),
    "single precision": ("self.w = np.ones(2, 'f4')", "self.y = self.w * x", ".astype(float)"),
    "library function": ("", "self.y = np.fft.fft(m.pitch)", "call it in `prepare`"),
    "global": ("", "global TOTAL; TOTAL += x", "Keep state in `self`"),
    "class attribute": ("", "Mine.count += 1", "Keep state in `self`"),
    "random number": ("", "self.y = random.random()", "in `prepare`"),
    "seeded generator": ("self.g = np.random.default_rng(1)", "self.g.normal()", "in `prepare`"),
    "iterator": ("self.n = itertools.count()", "self.y = next(self.n)", "in `prepare`"),
    "system's generator": ("", "self.y = random.SystemRandom().random()", "`prepare`"),
    "clock": ("", "self.y = time.time()", "the world outside"),
    "print": ("", "print(x)", "c.notes"),
    "logging": ("", "logging.info('a step')", "c.notes"),
    "method of a text": ("", "c.notes.append(f'{x:.1f}'.upper())", "f-string"),
    "file": ("", "self.y = np.loadtxt(__file__)", "`prepare`"),
    "matrix class": ("", "self.y = MATRIX * x", "matrix"),
    "growing array": ("self.all = np.zeros(0)", "self.all = np.append(self.all, x)", "one "),
    "except": ("", "try: self.y = 1 / x\n        except ZeroDivisionError: pass", "with `if`"),
    "finally": ("", "try: self.y = x\n        finally: pass", "after the `try`"),
}
IN_RESET = {
    "array sized by the step": ("self.past = np.zeros(int(1 / m.dt))", "", "numpy.zeros"),
    "unseeded generator": ("self.w = np.random.default_rng().normal()", "", "in `prepare`"),
}
CASES = {name: (STEP, *case) for name, case in IN_STEP.items()}
CASES |= {name: (RESET, *case) for name, case in IN_RESET.items()}
CASES["recursion"] = HALVED, "", "self.y = halved(x)", "as a loop"


@pytest.mark.filterwarnings("ignore:the matrix subclass")
@pytest.mark.parametrize("name", CASES)
def test_a_refusal_gives_the_line_and_a_way_out(name, tmp_path):
    line, reset, step, words = CASES[name]
    law = law_from(path := tmp_path / "mine.py", LAW.format(reset or "pass", step))
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        translate(bare({"mine": law}))
    assert str(refusal.value).startswith(f"{path}, line {line}, in ")


@pytest.mark.slow
def test_a_logged_property_may_hold_arithmetic_that_can_fail(tmp_path):
    body = "self.y = x\n    channels = {'root': '-'}\n    @property\n"
    body += "    def root(self): return math.sqrt(self.y)"
    law = law_from(tmp_path / "mine.py", LAW.format("self.y = 0.0", body))
    assert "mine.root" in translate(bare({"mine": law})).own_columns
