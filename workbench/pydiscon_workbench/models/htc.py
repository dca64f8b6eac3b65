"""The blocks and commands of an htc file, with the files that it continues in.

weio's reader takes the names of those files in lower case, and goes on without any that it misses.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydiscon import InputError
from pydiscon.core.text import TextFile, fortran_number

MOST_BYTES, _MOST_FILES, _MOST_LINES = 5_000_000, 50, 100_000
_LEVELS = 4  # The model's folder may be so far above the htc file's.


class Command(NamedTuple):
    name: str
    words: list[str]
    place: str
    """File and line."""

    def numbers(self, count: int, first: int = 0) -> list[float]:
        found = [fortran_number(word) for word in self.words[first : first + count]]
        if len(found) < count or not all(x is not None and abs(x) < 1e30 for x in found):
            raise InputError(f"{self.place}: {self.name} needs {count} number(s) here.")
        return [x or 0.0 for x in found]

    def word(self, number: int = 0) -> str:
        if number >= len(self.words):
            raise InputError(f"{self.place}: {self.name} lacks a value.")
        return self.words[number]


class Block:
    def __init__(self, name: str, place: str) -> None:
        self.name, self.place = name, place
        self.commands: list[Command] = []
        self.blocks: list[Block] = []

    def every(self, *names: str) -> list[Command]:
        return [each for each in self.commands if each.name in names]

    def one(self, *names: str) -> Command:
        if not (found := self.every(*names)):
            raise InputError(f"{self.place}: the block {self.name} has no {names[0]}.")
        return found[-1]

    def inner(self, name: str) -> list["Block"]:
        """Return those of that name, at any depth."""
        return [
            x for each in self.blocks for x in ([each] if each.name == name else each.inner(name))
        ]

    def block(self, name: str) -> "Block":
        if not (found := self.inner(name)):
            raise InputError(f"{self.place}: there is no block {name} in it.")
        return found[0]


class Htc(Block):
    def __init__(self, path: Path) -> None:
        super().__init__("htc", str(path))
        self.path, self.files = path, [path]
        opened: list[Block] = [self]
        for count, command in enumerate(self._commands(path)):
            if count > _MOST_LINES:
                raise InputError(f"{path}: it has more than {_MOST_LINES:,} commands.")
            if command.name == "begin" and len(opened) < 20:
                opened[-1].blocks.append(block := Block(command.word().lower(), command.place))
                opened.append(block)
            elif command.name == "end":
                if len(opened) == 1:
                    raise InputError(f"{command.place}: this ends a block that has not begun.")
                opened.pop()
            else:
                opened[-1].commands.append(command)
        if len(opened) > 1:
            raise InputError(f"{opened[-1].place}: the block {opened[-1].name} never ends.")

    def _commands(self, path: Path) -> Iterator[Command]:
        for number, line in enumerate(TextFile(path, limit=MOST_BYTES).lines, 1):
            if not (words := line.partition(";")[0].split()):
                continue
            command = Command(words[0].lower(), words[1:], f"{path}, line {number}")
            if command.name == "exit":
                return
            if command.name != "continue_in_file":
                yield command
            elif len(self.files) > _MOST_FILES:
                raise InputError(f"{command.place}: it continues in over {_MOST_FILES} files.")
            else:
                yield from self._commands(self.named(command))

    def named(self, command: Command) -> Path:
        """Paths start in the model's folder, and were written where case does not count."""
        name = Path(command.word().replace("\\", "/"))
        for folder in [*self.path.absolute().parents][:_LEVELS]:
            if (found := _in_any_case(folder, name)).is_file():
                self.files.append(found)
                return found
        raise InputError(
            f"{command.place}: there is no file {name}, from the htc file's folder or those above."
        )


def _in_any_case(folder: Path, name: Path) -> Path:
    for part in name.parts:
        if folder.is_dir() and not (folder / part).exists():
            alike = (each.name for each in folder.iterdir() if each.name.lower() == part.lower())
            part = next(alike, part)
        folder = folder / part
    return folder
