"""Sets up short flights in real OpenFAST, and runs them with an empty environment."""

import os
import re
import subprocess

import pytest
from openfast_io.FAST_output_reader import FASTOutputFile

from pydiscon_workbench.decks.deck import Deck
from pydiscon_workbench.decks.inputfile import InputFile
from support import (
    cli,
    copy_deck,
    edit,
    public_deck,
    rewrite,
)

OLDER = list(filter(None, os.environ.get("PYDISCON_OPENFAST4", "").split(os.pathsep)))


def prepare(deck, seconds, wind=18.0, pitch=14.5, **structure):
    files = Deck(deck)
    edit(deck, {"TMax": seconds, "DT": max(files.main.number("DT"), 0.0125), "OutFileFmt": 2})
    edit(files.main.named_path("InflowFile"), {"WindType": 1, "HWindSpeed": wind})
    edit(files.structure.path, {f"BlPitch({blade})": pitch for blade in (1, 2, 3)} | structure)
    return deck


def land(tmp_path, seconds, **others):
    return prepare(
        copy_deck(public_deck("nrel5mw_land"), tmp_path / "my deck"),
        seconds,
        RotSpeed=12.1,
        **others,
    )


def attach(deck, *flags):
    assert cli("tune", deck, "-o", deck.with_name("c.toml"), *flags) == 0
    assert cli("attach", deck, deck.with_name("c.toml")) == 0
    return deck.with_name("c.toml")


def run(openfast, deck):
    return subprocess.run(
        [openfast, deck], env={}, cwd="/", capture_output=True, text=True, timeout=600
    )


def channels(path):
    output = FASTOutputFile(str(path))
    return dict(zip(output.info["attribute_names"], output.data.T, strict=True))


def fly(openfast, deck):
    done = run(openfast, deck)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    return channels(deck.with_suffix(".outb"))


def assert_rated(flown, kilowatts, rpm, rel=0.01):
    late = flown["Time"] > 0.7 * flown["Time"][-1]
    assert flown["GenPwr"][late].mean() == pytest.approx(kilowatts, rel=rel)
    assert flown["RotSpeed"][late].mean() == pytest.approx(rpm, rel=rel)


def to_version_4(deck):
    """Undo the input changes that OpenFAST 5 made."""
    files = Deck(deck)
    gone = {
        deck: "ModCoupling|RhoInf|ConvTol|MaxConvIter|NRotors|CompSoil|MirrorRotor|SoilFile",
        files.structure.path: "PitchDOF|PtfmRef[xy]t|PBrIner|BlPIner",
        files.servo.path: "PitNeut|PitSpr|PitDamp",
    }
    blade = files.structure.named_path("BldFile(1)")
    for path, keys in gone.items():
        path.write_text(re.sub(rf"(?m)^\s*\S+ +({keys})\b.*\n", "", path.read_text()))
    rewrite(files.aero.path, r"^(?=.*NacelleDrag)", "False Buoyancy - flag\n")
    text = re.sub(r"(?m)^( *\S+)(?=( +\S+){4} *$)", r"\1 0.25", blade.read_text())
    blade.write_text(text.replace("BlFract 0.25", "BlFract PitchAxis"))
    assert "PitchAxis" in InputFile(blade).file.lines[14]
