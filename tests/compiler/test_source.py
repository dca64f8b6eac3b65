"""The C is fit for review, and for a target that has no heap."""

import re
import shutil
import subprocess

import pytest

from pydiscon_compiler.controller import translate
from scenes import BASELINE
from support import ROOT, need
from twins import STRICT, Twins, assert_alike, bare, law_from, samples, settings_of

pytestmark = pytest.mark.slow

PLAIN = """
from pydiscon import Law, Term
class Mine(Law):
    def reset(self, m, c):
        self.wound_up = 0.0
    def step(self, m, c):
        self.wound_up += m.dt / m.rotor_speed
        return Term(torque=self.wound_up)
"""
HOSTILE = r'''
from pydiscon import Law, Signal, Term
TEXTS = ('"); abort(); ("', "*/ #error /*", "??/", "a\\", "one\ntwo\r", "%s%n", "é 風 \x7f1", "{0}")
ODD = Signal("int", unit="*/ ??/")
class Mine(Law):
    """*/ #error ??/"""
    writes, channels = (ODD,), {"größe": '"*/', "double": "??)"}
    def reset(self, m, c):
        self.größe = self.double = self.grösse = self.NAN = 0.0  # */ #error \
    def step(self, m, c):
        """/* é ??/"""
        s = sin = static = c[ODD] = m.time + len("*/ /* ??/")  # ??/
        self.größe, self.double, self.NAN = self.grösse + s, self.NAN - sin, static  # \
        self.grösse += 1.0
        if m.time > 0.5:
            raise ValueError(f'*/ "%s" ??/ é {m.time:.2f}')
        c.notes.append(TEXTS[round(m.time / m.dt) % len(TEXTS)])
        c.notes.append(f'"%d" \\ {m.time:.1f} ??! 風')
'''


def with_plain_law(folder):
    law = law_from(folder / "mine.py", PLAIN)
    return translate(settings_of(BASELINE.with_laws(mine=law)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name, text in with_plain_law(folder).files.items():
        (folder / name).write_text(text, "ascii")
    return folder


@pytest.fixture(scope="module")
def symbols(folder):
    """The kind of each symbol, as `nm` gives it, once the C has compiled with no warning."""
    tools = [need(shutil.which(name), f"needs {name}") for name in ("cc", "nm")]
    flags = "-std=c99", "-O1", "-fno-pic", "-fno-stack-protector", *STRICT
    subprocess.run([tools[0], *flags, "-c", "controller.c"], cwd=folder, check=True)
    listed = subprocess.check_output([tools[1], "-P", folder / "controller.o"], text=True)
    return dict(line.split()[:2] for line in listed.splitlines())


def test_it_has_no_variable_outside_the_state(symbols):
    assert set(symbols.values()) <= set("TtRrU")


def test_it_exports_only_its_own_names(symbols):
    exported = [name for name, kind in symbols.items() if kind in "TR"]
    assert "pydiscon_step" in exported
    assert all(name.startswith("pydiscon_") for name in exported)


def test_it_calls_only_mathematics(symbols):
    declared = subprocess.check_output(["cc", "-E", "-"], input="#include <math.h>", text=True)
    of_the_compiler = {"memcpy", "memmove", "memset", "sincos"}
    called = {name for name, kind in symbols.items() if kind == "U"} - of_the_compiler
    assert called
    assert called <= set(re.findall(r"(\w+) ?\(", declared))


def test_it_includes_only_math_h(folder):
    text = "".join(path.read_text() for path in folder.glob("*.[ch]"))
    assert set(re.findall(r"#\s*include\s*<(.*)>", text)) == {"math.h"}


def test_each_law_has_a_function_and_named_state(folder):
    text = (folder / "controller.c").read_text()
    for name in (*BASELINE.order, "mine"):
        assert re.search(rf"^static .*\b{name}_step\w*\(", text, re.M), name
    assert "s->mine.wound_up" in text
    assert "/* mine.py:6: self.wound_up += m.dt / m.rotor_speed */" in text


def test_it_names_no_folder_and_is_the_same_from_another(folder, tmp_path):
    for name, text in with_plain_law(tmp_path).files.items():
        assert text == (folder / name).read_text()
        assert str(ROOT) not in text


def test_a_users_text_stays_text(tmp_path):
    def make():
        return bare({'my "law" */ ??/': law_from(tmp_path / "é ??) law.py", HOSTILE)})

    twins = Twins(make, tmp_path)
    c, python = twins.fly(samples(20))
    assert all(text.isascii() for text in twins.made.files.values())
    assert len({note for _, note in c.notes}) > 8
    assert c.failure == python.failure.replace(f"{tmp_path}/", "")
    assert_alike(c, python)
