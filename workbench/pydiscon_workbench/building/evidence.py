"""Compares a new library with the Python controller, and says what was found."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from pydiscon import ControlError, HostInput, InputError, Mode
from pydiscon.core.channels import is_field
from pydiscon.core.declarations import POINTS
from pydiscon.files.config import Settings, read_settings
from pydiscon_bindings import Recording
from pydiscon_compiler.controller import Translation
from pydiscon_compiler.targets.discon_proof import compare_discon
from pydiscon_compiler.targets.proof import BOUND, InPython, Outcome, ProofError, Prover, Step
from pydiscon_workbench.building.flight import SPOILT, Flown, modes_of

_DISCON_CALLS = 600


def check_recording(path: Path, settings: Settings, blades: int) -> None:
    """Refuse one whose samples this controller cannot take."""
    m = next((m for m, _ in Recording(path)), None)
    if m is None:
        raise InputError(f"{path}: it holds no step.")
    if len(m.pitch) != blades:
        raise InputError(f"{path}: it has {len(m.pitch)} blades, and the build has {blades}.")
    given = m._asdict() | dict(m.extra)
    for channel, law in settings.controller.host_channels().items():
        if not isinstance(channel, HostInput):
            continue
        value, size = given.get(channel.name, ()), channel.size(blades)
        count = len(value) if isinstance(value, tuple) else None
        if count == 0:
            raise InputError(f"{path}: it lacks {channel.name}, which '{law}' reads.")
        if count != size and not (channel.parts == POINTS and count and size and count < size):
            raise InputError(f"{path}: its {channel.name} is not of the size that '{law}' reads.")


def prove(
    library: Path, file: Path, made: Translation, flight: list[Flown], recordings: Sequence[Path]
) -> list[str]:
    """Return the findings as lines. Raises ProofError. Any log goes into the library's folder."""
    settings = read_settings(file)
    if not any(flown.steps[0].commands for flown in flight):
        raise ControlError(f"{file}: the first step fails: {flight[0].steps[0].notes[0]}")
    outcomes, replayed = {}, {}
    with closing(Prover(library, made)) as prover:
        for flown in flight:
            with _blaming(f"in the run '{flown.name}'"):
                outcomes[flown.name] = prover.compare(flown.steps, flown.events)
        for path in recordings:
            with _blaming(f"on {path}"):
                replayed[path] = prover.compare(_replay(path, file))
    samples = [step.m for step in flight[0].steps[:_DISCON_CALLS]]
    with _blaming(f"in the run '{flight[0].name}'"):
        discon = compare_discon(library, file, settings, samples, library.parent)

    lines = [f"Simulation: {_agreement(list(outcomes.values()))}."]
    lines += [f"Recording {path.name}: {_agreement([each])}." for path, each in replayed.items()]
    lines.append(f"DISCON: {discon}.")
    named = outcomes | {path.name: each for path, each in replayed.items()}
    reached = {mode for each in named.values() for mode in each.modes}
    lines.append(f"Modes reached: {_listed(reached) or 'this controller has none'}.")
    if missed := modes_of(settings) - reached:
        lines.append(f"Modes not reached: {_listed(missed)}. Name a --recording that has them.")
    failures = {name: each.failure for name, each in named.items() if name != SPOILT}
    return lines + [f"Both fail alike in '{name}', {why}" for name, why in failures.items() if why]


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise ProofError(
            f"the proof failed {where}: {str(error).rstrip('.')}. Nothing was written."
        ) from None


def _replay(path: Path, file: Path) -> Iterator[Step]:
    """Both sides start afresh, even if the recording is of a restart."""
    settings = read_settings(file)
    controller, used = InPython(settings), settings.controller.host_channels()
    names = [each.name for each in used if isinstance(each, HostInput) and not is_field(each)]
    for m, _ in Recording(path):
        given = dict(m.extra)
        yield controller.step(m._replace(extra=tuple((name, given[name]) for name in names)))


def _agreement(outcomes: list[Outcome]) -> str:
    count = f"{sum(each.steps for each in outcomes):,} steps"
    inexact = [(each.difference, each.channel) for each in outcomes if each.difference is not None]
    if not inexact:
        return f"{count}; demands, notes and log are equal bit for bit"
    difference, channel = max(inexact)
    return (
        f"{count}; notes are equal, and the largest difference is {difference:.2g}, "
        f"in {channel}, against a bound of {BOUND:g}"
    )


def _listed(modes: set[Mode]) -> str:
    return ", ".join(mode.name.lower().replace("_", " ") for mode in sorted(modes))
