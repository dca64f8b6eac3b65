"""Random laws in the subset do the same in Python and as C."""

import ast

import pytest

from compiler import generated_trial
from compiler.generated_shrinker import shrunk
from compiler.generated_trial import STEPS, is_sound, try_laws
from compiler.generated_writer import write_law

SEEDS = range(1, 21)
TWICE = """
from pydiscon import Law
class Generated(Law):
    turn: int = 0
    channels = {"out": "-"}
    def reset(self, m, c):
        self.out = 0.0
    def step(self, m, c):
        self.out = 2.125 * m.yaw_error
"""


@pytest.mark.slow
def test_they_agree(tmp_path):
    outcomes = try_laws({seed: write_law(seed) for seed in SEEDS}, tmp_path)
    verdicts = [each.verdict for each in outcomes.values()]
    wrong = {n: each for n, each in outcomes.items() if each.verdict in ("differs", "crashes")}
    assert not wrong, "benchmarks/generated_laws.py --first SEED --laws 1 shrinks one"
    assert verdicts.count("agrees") >= 0.9 * len(SEEDS)
    assert sum(each.steps for each in outcomes.values()) > STEPS * len(SEEDS)
    assert any(each.failures for each in outcomes.values())


def test_a_difference_in_the_last_bit_is_found(tmp_path, monkeypatch):
    translate = generated_trial.translate

    def spoilt(settings):
        made = translate(settings)
        source = made.files["controller.c"].replace("2.125", "2.1250000000000004")
        return made._replace(files={**made.files, "controller.c": source})

    monkeypatch.setattr(generated_trial, "translate", spoilt)
    outcome = try_laws({1: TWICE}, tmp_path)[1]
    assert (outcome.verdict, outcome.detail[:16]) == ("differs", "values: law1.out")


@pytest.mark.parametrize("seed", range(101, 111))
def test_a_seed_gives_one_law_that_python_can_run(seed, tmp_path):
    assert write_law(seed) == write_law(seed) != write_law(seed + 1)
    assert is_sound(write_law(seed), tmp_path)


def test_shrinking_leaves_only_what_the_fault_needs():
    def divides(text):
        return any(isinstance(node, ast.FloorDiv) for node in ast.walk(ast.parse(text)))

    text = "a = 1\nif a:\n    b = 2\n    c = 3 + max(a // (b - 1), 4)\nd = 5"
    assert shrunk(text, divides) == "c = a // b\n"
