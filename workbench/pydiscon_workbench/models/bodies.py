"""The main bodies of a HAWC2 model, put in their places. z points down, and y downwind."""

import importlib
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

from pydiscon import InputError
from pydiscon.core.text import TextFile
from pydiscon_workbench.models.htc import MOST_BYTES, Block, Command, Htc

_FULL_COLUMNS = 30  # Of a fully populated stiffness matrix.
_LUMPS = 40


def read_data(path: Path, kind: str) -> Any:
    """Read an "AE", "PC" or "St" file with weio, from a copy in plain ASCII."""
    reader = getattr(importlib.import_module(f"weio.hawc2_{kind.lower()}_file"), f"HAWC2{kind}File")
    lines = (line.partition(";")[0].rstrip() for line in TextFile(path, limit=MOST_BYTES).lines)
    with tempfile.TemporaryDirectory(prefix="pydiscon-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "data")
        copy.write_text("\n".join(lines) + "\n", "ascii", "replace")
        try:
            return reader(str(copy)).data
        except Exception as error:  # weio has no class of errors.
            said = str(error).replace(str(copy), path.name)
            raise InputError(f"{path}: this is no whole {kind.lower()} file. {said}") from None


class Lump(NamedTuple):
    mass: float
    place: np.ndarray
    node: int = 0
    polar_inertia: float = 0.0
    """About the body's z."""


@dataclass
class Body:
    name: str
    nodes: np.ndarray
    """x, y and z in its own frame, and the twist in degrees."""
    length: np.ndarray
    """Along it, at each row of its st file."""
    density: np.ndarray
    stiffness: np.ndarray
    """EI about x, EI about y, and GJ."""
    damping: list[float]
    """s: the dashpots of those three over their springs."""
    masses: list[Command]
    parent: "Body | None" = None
    origin: np.ndarray = field(default_factory=lambda: np.zeros(3))
    frame: np.ndarray = field(default_factory=lambda: np.eye(3))

    def along(self, length: Any) -> np.ndarray:
        """Return x, y, z and twist, so far along it."""
        return np.array([np.interp(length, _lengths(self.nodes), x) for x in self.nodes.T]).T

    def place(self, own: np.ndarray) -> np.ndarray:
        return np.asarray(self.origin + own[..., :3] @ self.frame.T)

    def node(self, command: Command, word: int) -> int:
        text = command.word(word).lower()
        number = len(self.nodes) if text == "last" else int(command.numbers(1, word)[0])
        if not 1 <= number <= len(self.nodes):
            raise InputError(f"{command.place}: {self.name} has no node {text}.")
        return number - 1

    def points(self) -> list[Lump]:
        """Return its concentrated masses."""
        found = []
        for command in self.masses:
            *offset, mass, _, _, polar = command.numbers(7, 1)
            node = self.node(command, 0)
            found.append(Lump(mass, self.place(self.nodes[node, :3] + offset), node, polar))
        return found

    def lumps(self) -> list[Lump]:
        """Return all of its mass."""
        ends = np.linspace(0.0, self.length[-1], _LUMPS + 1)
        middles = 0.5 * (ends[1:] + ends[:-1])
        shares = np.interp(middles, self.length, self.density)
        masses = shares * trapezoid(self.density, self.length) / max(shares.sum(), 1e-300)
        return [*map(Lump, masses, self.place(self.along(middles))), *self.points()]

    def hangs_on(self, other: "Body") -> bool:
        return self is other or (self.parent is not None and self.parent.hangs_on(other))


def _lengths(nodes: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(nodes[:, :3], axis=0), axis=1)))


def read_bodies(htc: Htc) -> dict[str, Body]:
    """Return those that the orientation block places, by their names in lower case."""
    structure = htc.block("new_htc_structure")
    blocks = {each.one("name").word().lower(): each for each in structure.inner("main_body")}
    placed: dict[str, Body] = {}

    def known(command: Command, among: dict[str, Any]) -> str:
        if (name := command.word().lower()) not in among:
            raise InputError(f"{command.place}: no body {name} has been given before this.")
        return name

    for block in structure.block("orientation").blocks:
        own = block.one("mbdy2", "body2", "mbdy", "body")
        source = blocks[name := known(own, blocks)]
        for copied in source.every("copy_main_body"):
            source = blocks[known(copied, blocks)]
        body = _body(name, source, htc)
        if block.name == "base":
            body.origin = np.array(block.one("inipos").numbers(3))
        else:
            other = block.one("mbdy1", "body1")
            body.parent = parent = placed[known(other, placed)]
            body.origin, body.frame = (
                parent.place(parent.nodes[parent.node(other, 1)]),
                parent.frame,
            )
        for turn in (
            each for each in block.commands if "_euler" in each.name or "_axis" in each.name
        ):
            if not turn.name.endswith("eulerang"):
                raise InputError(f"{turn.place}: {turn.name} is not read. Give Euler angles.")
            body.frame = body.frame @ Rotation.from_euler("XYZ", turn.numbers(3), True).as_matrix()
        if body.parent:
            body.origin = body.origin - body.frame @ body.nodes[body.node(own, 1), :3]
        placed[name] = body
    return placed


def _body(name: str, block: Block, htc: Htc) -> Body:
    nodes = np.array([each.numbers(4, 1) for each in block.block("c2_def").every("sec")])
    if len(nodes) < 2 or not np.diff(_lengths(nodes)).all():
        raise InputError(
            f"{block.place}: {name} needs two sections or more, each in its own place."
        )
    source = block.block("timoschenko_input")
    path, chosen = htc.named(source.one("filename")), source.one("set")
    main, sub = map(int, chosen.numbers(2))
    rows = read_data(path, "St").main_data_sets.get(main, {}).get(sub)
    if rows is None:
        raise InputError(f"{chosen.place}: {path} has no set {main} {sub}.")
    is_full = rows.shape[1] == _FULL_COLUMNS
    stiffness = rows[:, [24, 27, 29]] if is_full else rows[:, [8, 8, 9]] * rows[:, 10:13]
    is_sound = np.isfinite(rows).all() and (stiffness > 0.0).all() and (rows[:, 1] >= 0.0).all()
    if not (is_sound and (np.diff(rows[:, 0]) >= 0.0).all() and np.ptp(rows[:, 0]) > 0.0):
        raise InputError(
            f"{path}: set {main} {sub} needs rising r, and mass and stiffness above 0."
        )
    length = (rows[:, 0] - rows[0, 0]) * _lengths(nodes)[-1] / np.ptp(rows[:, 0])
    given = block.every("damping_posdef", "damping_aniso", "damping")
    damping = given[-1].numbers(3, 3) if given else [0.0] * 3
    return Body(
        name, nodes, length, rows[:, 1], stiffness.T, damping, block.every("concentrated_mass")
    )
