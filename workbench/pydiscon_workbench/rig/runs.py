"""`pydiscon hil`: checks every scenario, then runs each and writes what came of it.

This is no client of `campaign`. A run keeps to the wall clock on a CPU of its own, perhaps with
real hardware at the other end. So runs go one at a time, here, and a stored one proves nothing.
"""

import secrets
import signal
import sys
import tempfile
import threading
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pydiscon import ControlError, InputError
from pydiscon.core.parameters import changed
from pydiscon_hil.links.link import Link, hang_up
from pydiscon_hil.links.modbus import ModbusLink
from pydiscon_hil.links.native import native
from pydiscon_hil.links.node_process import Node
from pydiscon_hil.rig.digest import Digest
from pydiscon_hil.rig.local_node import LocalNode
from pydiscon_hil.rig.loop import Rig
from pydiscon_hil.rig.scenario import SUITE, Scenario, read_scenario
from pydiscon_workbench.files.saving import write_whole
from pydiscon_workbench.rig import results
from pydiscon_workbench.rig.results import NotRun, Result
from pydiscon_workbench.rig.trial import AS_RUN, Trial, Unfit

_ENDINGS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


def run_all(given: Namespace) -> bool:
    plans = _plans(given)
    if given.compiled:
        _build(plans.values())
    alone, stopping = len(plans) == 1, threading.Event()
    ends: dict[str, Result | NotRun] = {}
    _clear(given.out)
    with _stopped_by_signals(stopping):
        for name, plan in plans.items():
            title = plan.title if isinstance(plan, NotRun) else plan.scenario.title
            _say(title)
            if isinstance(plan, NotRun) or stopping.is_set():
                end = plan if isinstance(plan, NotRun) else NotRun(title, "interrupted.", True)
                ends[name] = end
            else:
                try:
                    ends[name] = _run(name, plan, given.out / ("" if alone else name), stopping)
                except ControlError as error:
                    ends[name] = NotRun(title, str(error), failed=True)
            _say(results.in_words(ends[name]))
        good = not any(end.failed for end in ends.values())
        if not alone or isinstance(ends[name], NotRun):
            from pydiscon_workbench.rig.report import of_all

            tally = results.write_overview(ends, given.out)
            write_whole(given.out / results.REPORT, of_all(ends, tally, good))
            _say(tally)
    _say(f"See {given.out / results.REPORT}.")
    return good


def _plans(given: Namespace) -> dict[str, Trial | NotRun]:
    """Of a folder's scenarios, one that does not fit is skipped. One that is named is refused."""
    plans: dict[str, Trial | NotRun] = {}
    for named in [*given.scenarios, *[SUITE] * given.suite]:
        paths = sorted(named.glob("*.toml")) if named.is_dir() else [named]
        if not paths:
            raise InputError(f"{named}: this folder holds no .toml file.")
        for path in paths:
            scenario, name = read_scenario(path), path.stem
            while name.lower() in map(str.lower, (*plans, *results.FILES)) or not name.strip("."):
                name += "_"
            try:
                plans[name] = Trial(scenario, path.absolute().parent, given)
            except InputError as error:
                if path == named or not isinstance(error, Unfit):
                    raise InputError(f"{path}: {error}") from None
                plans[name] = NotRun(scenario.title, str(error), failed=False)
    if not plans:
        scenario = Scenario(title="Production in turbulent wind")
        plans["production"] = Trial(scenario, Path(), given)
    unfit = [plan.why for plan in plans.values() if isinstance(plan, NotRun)]
    if len(unfit) == len(plans):
        raise InputError(f"no scenario can be run. In the first, {unfit[0]}")
    return plans


def _build(plans: Iterable[Trial | NotRun]) -> None:
    """What cannot be compiled is refused before any scenario runs."""
    native()
    for plan in plans:
        if isinstance(plan, Trial) and plan.builds:
            _say(f"Building the controller for: {plan.scenario.title}")
            plan.build()


def _clear(folder: Path) -> None:
    """A run that is killed must not leave an earlier run's verdict."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in results.FILES:
        (folder / name).unlink(missing_ok=True)


def _run(name: str, trial: Trial, folder: Path, stopping: threading.Event) -> Result:
    _clear(folder)
    plant, log, link, node = trial.plant(), folder / results.LOG, trial.link, None
    with ExitStack() as stack:
        if trial.is_local:
            node, link = _start_node(trial, folder / "node", stack)
        rig = Rig(trial.scenario, trial.pace, plant, link, node)
        try:
            link.open()
            stack.callback(hang_up, link)
            outcome = rig.run(log, sys.stdout, stopping)
        except OSError as error:
            if error.filename:
                raise
            words = node.last_words() if node else ""
            raise ControlError(
                f"the controller cannot be reached: {error.strerror or error}. {words}".strip()
            ) from None
    if node and outcome.trip and (words := node.last_words()):
        outcome.notes.append(words)
    result = Result(name, trial, outcome, Digest(log, outcome.steps, trial.scenario.checks))
    result.write(folder)
    from pydiscon_workbench.rig.report import of_run  # Matplotlib is slow to load.

    write_whole(folder / results.REPORT, of_run(result))
    return result


def _start_node(trial: Trial, folder: Path, stack: ExitStack) -> tuple[LocalNode, Link]:
    """It listens on loopback, with a key of its own."""
    assert trial.file
    folder.mkdir(exist_ok=True)
    file, link, pace = trial.file.absolute(), trial.link, trial.pace
    if trial.text is not None:
        file = folder.absolute() / AS_RUN
        write_whole(file, trial.text.encode())
    order = Node(
        file,
        trial.build() if trial.builds else trial.library,
        trial.kind.lower(),
        output_root=folder.absolute() / "controller",
        real_time=pace.real_time,
        cpu=pace.cpu,
        compiled=pace.compiled,
    )
    if isinstance(link, ModbusLink):
        order = order._replace(register_map=link.register_map)
        node = stack.enter_context(LocalNode(order, folder, b""))
        return node, changed(link, port=node.port)
    key = secrets.token_hex(16).encode()
    node = stack.enter_context(LocalNode(order, folder, key))
    with tempfile.TemporaryDirectory() as private:
        Path(private, "key").write_bytes(key)
        return node, changed(link, port=node.port, key_file=Path(private, "key"))


@contextmanager
def _stopped_by_signals(stopping: threading.Event) -> Iterator[None]:
    """Ctrl-C ends a run between two cycles, and cannot cut its files short."""
    with ExitStack() as undo:
        for number in _ENDINGS if threading.current_thread() is threading.main_thread() else ():
            if signal.getsignal(number) is not signal.SIG_IGN or number == signal.SIGINT:
                undo.callback(
                    signal.signal, number, signal.signal(number, lambda *_: stopping.set())
                )
        yield


def _say(text: str) -> None:
    """A terminal that has gone must not cost the results."""
    text = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    encoding = sys.stdout.encoding or "ascii"
    with suppress(OSError):
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
