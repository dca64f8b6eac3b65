"""The tutorial's own blocks run in order, and print what the page says that they print.

A Python or TOML block names its file in its first line. A text block right after a shell block
holds lines of its output, in which `...` stands for any text.
"""

import csv
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, edit, rewrite, rosco_folder

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
BLOCK = re.compile(r"(<!--.*?-->\n\n)?```(\w+)\n((?s:.*?))```\n(?:\n```text\n((?s:.*?))```)?")
NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:\.\d+)?)(?!\w)")


def is_shown_as(printed, shown):
    """A decimal may differ by 2 in its last digit, and any number by 1 %."""
    parts = NUMBER.split(" ".join(shown.split()))
    words = (re.escape(part).replace(re.escape("..."), ".*") for part in parts[::2])
    found = re.fullmatch(NUMBER.pattern.join(words), " ".join(printed.split()))
    return bool(found) and all(
        float(value) == pytest.approx(float(stated), rel=0.01, abs=last_digits(stated))
        for value, stated in zip(found.groups(), parts[1::2], strict=True)
    )


def last_digits(number):
    return 2.01 * 10.0 ** -len(number.partition(".")[2]) if "." in number else 0.0


def missing_from(output, excerpt):
    """Return the excerpt's first line that the output lacks, in that order, or None."""
    lines = iter(output.splitlines())
    wanted = (line for line in excerpt.splitlines() if line.strip(". "))
    return next((line for line in wanted if not any(is_shown_as(x, line) for x in lines)), None)


def run(command, folder, status=0):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        shlex.split(command),
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONDONTWRITEBYTECODE": "1", "PYTEST_ADDOPTS": ""},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def save(text, folder):
    """A block for the end of a file replaces the one that was put there before."""
    heading = text.splitlines()[0]
    path = folder / heading.split()[-1]
    before = path.read_text("utf-8").partition(heading)[0] + "\n" if path.exists() else ""
    path.write_text(before + text, "utf-8")


def follow(page, folder):
    for is_left_out, language, text, excerpt in BLOCK.findall(page):
        if language in ("python", "toml"):
            save(text, folder)
        elif language == "sh" and not is_left_out:
            commands = text.replace("\\\n", "").splitlines()
            output = "".join(run(each, folder, int("UNSTABLE" in excerpt)) for each in commands)
            assert missing_from(output, excerpt) is None, output


@pytest.mark.slow
def test_the_tutorial_goes_as_it_says(tmp_path, openfast):
    rosco_folder()
    first_step, heading, others = PAGE.partition("\n## 2. ")
    follow(first_step, tmp_path)
    edit(tmp_path / "deck" / "NREL-5MW.fst", {"TMax": 2})  # A steady wind shows nothing later.
    follow(heading + others, tmp_path)

    with (tmp_path / "NREL-5MW-compare" / "comparison.csv").open(encoding="utf-8") as file:
        rows = {row["measure"]: row for row in csv.DictReader(file) if row["change_percent"]}
    load, travel = rows["tower_del"], rows["pitch_travel"]
    assert float(load["change_percent"]) < -float(load["interval_percent"]) < 0
    assert float(travel["change_percent"]) > float(travel["interval_percent"]) > 0
    for name in ("controller-check/report.html", "NREL-5MW-compare/report.html"):
        assert name in PAGE and (tmp_path / name).is_file()
    assert (tmp_path / "deck" / "NREL-5MW.out").is_file()
    assert "TowerDamper" in (tmp_path / "built" / "controller.c").read_text("utf-8")

    rewrite(tmp_path / "tower_damper.py", "pitch=share", "pitch=-share")
    assert "2 failed, 1 passed" in run("python -m pytest -q test_tower_damper.py", tmp_path, 1)


@pytest.mark.parametrize(
    ("excerpt", "is_found"),
    [
        ("pitch 14.0 0.48\n...\nDEL -13.1 %", True),
        ("pitch ... 0.49", True),
        ("pitch 14.0 0.52", False),
        ("torque 14.0 0.48", False),
        ("DEL +13.1 %", False),
        ("DEL (-13.1 %)", False),
        ("DEL -13.1 %\npitch 14.0 0.48", False),
    ],
)
def test_an_excerpt_must_have_the_outputs_words_numbers_and_order(excerpt, is_found):
    output = "pitch   14.0   0.48\nanother line\nDEL  -13.2 %"
    assert (missing_from(output, excerpt) is None) == is_found
