"""A FAST.Farm input file: its turbines' decks, and what a farm controller needs of it."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from pydiscon import FarmController, InputError
from pydiscon.core.farm import delay_of
from pydiscon.core.text import fortran_number, similar_file
from pydiscon.files.config import read_settings
from pydiscon.laws.farm import link_of
from pydiscon_bindings.session.farm import check_same
from pydiscon_workbench.decks.inputfile import InputFile
from pydiscon_workbench.decks.placing import begins_with_numbers
from pydiscon_workbench.decks.switches import Finding

MOST_TURBINES = 10_000
_STEP_KEYS = {1: "DT_Low-VTK", 2: "DT_Low", 3: "DT_Low", 4: "DT_Low-AMReX"}


def is_farm(path: Path) -> bool:
    return path.suffix.lower() == ".fstf"


class FarmDeck:
    """`decks` holds each turbine's .fst file, by its number in FAST.Farm."""

    def __init__(self, path: Path) -> None:
        main = self.main = InputFile(path)
        if "NumTurbines" not in main:
            raise InputError(f"{path}: no line sets NumTurbines, so this is no FAST.Farm file.")
        count = main.integer("NumTurbines")
        if not 1 <= count <= MOST_TURBINES:
            raise main.error("NumTurbines", f"is {count}; it must be from 1 to {MOST_TURBINES}")
        below = main.lines[main.line_number("NumTurbines") + 2 :]  # Past the names and the units.
        rows = [line for line in below if line.words][:count]
        if len(rows) < count or not all(begins_with_numbers(r, 3) and r.row[3:] for r in rows):
            problem = (
                f"is {count}, but fewer rows with a position and a file follow its two headings"
            )
            raise main.error("NumTurbines", problem)
        self.decks = {n: row.path(row.row[3], path.parent) for n, row in enumerate(rows, 1)}
        for row, deck in zip(rows, self.decks.values(), strict=True):
            if not deck.is_file():
                raise InputError(f"{row}: {deck} does not exist.{similar_file(deck)}")

    def distinct(self) -> dict[Path, str]:
        """Return each deck once, with a heading that names its turbines."""
        numbers: dict[Path, list[int]] = {}
        for number, deck in self.decks.items():
            numbers.setdefault(deck.resolve(), []).append(number)
        return {
            self.decks[own[0]]: f"Turbine{'s' * (len(own) > 1)} {', '.join(map(str, own))}"
            for own in numbers.values()
        }

    @property
    def turn(self) -> tuple[str, float]:
        """The key and the value of the time through which each turbine is taken in its turn."""
        main = self.main
        if "Mod_SharedMooring" in main and main.integer("Mod_SharedMooring"):
            return "DT_Mooring", main.positive("DT_Mooring")
        if (key := _STEP_KEYS.get(main.integer("Mod_AmbWind"))) is None:
            raise main.error("Mod_AmbWind", "must be from 1 to 4")
        # `InputFile` would end these keys at their hyphen, and take one for another.
        for line in main.lines:
            if key.lower() in (word.lower() for word in line.words[1:2]):
                if (step := fortran_number(line.words[0])) is None or step <= 0.0:
                    raise InputError(f"{line}: {key} must be a number above 0.")
                return key, step
        raise InputError(f"{main.path}: no line sets {key}.")

    def check(self, files: Mapping[int, Path]) -> Iterator[Finding]:
        """Check the `[farm]` tables of these parameter files, which are given by turbine."""
        links = {file: link_of(read_settings(file).controller) for file in {*files.values()}}
        farms: dict[str, dict[int, FarmController]] = {}
        for number, file in files.items():
            if (link := links[file]) and link.controller:
                farms.setdefault(link.name, {})[number] = link.controller
            elif link:
                problem = f"In {file} it has no class, and FAST.Farm gives no set points itself."
                yield Finding(False, "[farm]", problem, "Name your farm controller in `class`.")
        controlled = {number for farm in farms.values() for number in farm}
        if farms and (others := [str(n) for n in self.decks if n not in controlled]):
            problem = f"No farm controller sees turbine {', '.join(others)}."
            yield Finding(False, "[farm]", problem, "Unless you mean that, attach the .fstf file.")
        for farm in farms.values():
            yield from self._check_one(farm)

    def _check_one(self, farm: dict[int, FarmController]) -> Iterator[Finding]:
        (first, controller), *others = farm.items()
        for number, other in others:
            try:
                check_same(controller, other, first, number)
            except InputError as error:
                problem, _, remedy = str(error).removeprefix("[farm] ").partition(". ")
                yield Finding(True, "[farm]", f"{problem}.", remedy)
        key, turn = self.turn
        # The longest that it can take from a report to the end of a turn, in microseconds.
        period, whole = round(1e6 * controller.period_s), round(1e6 * turn)
        if others and round(1e6 * delay_of(controller)) <= whole - math.gcd(period, whole):
            problem = (
                f"Set points are due {delay_of(controller):g} s after the reports, but one turbine "
                f"may be {key} = {turn:g} s ahead of another."
            )
            remedy = f"Make delay_s at least {turn:g}, or period_s a multiple of it."
            yield Finding(True, "[farm]", problem, remedy)
