"""Translates, compiles and proves. Only then does anything reach the user's folder."""

import re
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydiscon import InputError, Stack, __version__
from pydiscon.files.config import Settings, read_settings
from pydiscon_compiler.controller import Translation, translate
from pydiscon_compiler.targets.about import About, read_about, sources_of, way_to, with_files
from pydiscon_compiler.targets.cache import cached, fingerprint
from pydiscon_compiler.targets.digests import digest
from pydiscon_compiler.targets.library import library_files, wrapper_files
from pydiscon_compiler.targets.toolchain import (
    Target,
    compile_library,
    compiler_for,
    find_target,
    this_machine,
)
from pydiscon_workbench.building.evidence import check_recording, prove
from pydiscon_workbench.building.flight import fly
from pydiscon_workbench.building.folder import check_folder, deliver


def build(
    file: Path,
    folder: Path,
    *,
    target: str | None = None,
    blades: int = 3,
    recordings: Sequence[Path] = (),
    fmu: bool = False,
    say: Callable[[str], object] = print,
    stays: bool = True,
) -> Path:
    """Write the C and a proved library into `folder`, and return the library's path.

    If it `stays` near its parameter file, the library is told the way there.
    """
    machine, settings = find_target(target), read_settings(file)
    sources, mark = sources_of(file, settings), _fingerprint(settings)
    _check(settings, folder, machine, blades, recordings)
    made = translate(settings, blades=blades)
    about = About(
        pydiscon=__version__,
        build=digest(dict(made.files)),
        target=machine.name,
        blades=blades,
        laws=_laws(settings),
        fingerprint=mark,
        home=way_to(file.parent, folder) if stays else "",
        sources=list(with_files(sources, made.sources, file.parent).values()),
        faults=len(settings.controller.faults) if isinstance(settings.controller, Stack) else 0,
    )
    say(f"Translated {file}. Compiling it for {machine.name}, and simulating it in Python.")
    texts, name = library_files(made, settings, about), library_name(file, machine)
    with tempfile.TemporaryDirectory(prefix="pydiscon-", ignore_cleanup_errors=True) as temporary:
        work = Path(temporary)
        native = work / "proof" / library_name(file, this_machine())
        library = native if machine.is_native else work / name
        with ThreadPoolExecutor() as pool:
            jobs = [pool.submit(compile_library, texts, library, machine.name)]
            if not machine.is_native:
                twin = library_files(made, settings, about._replace(target=this_machine().name))
                jobs.append(pool.submit(compile_library, twin, native))
            packing = pool.submit(_fmu, made, _stem(file), work / "fmu", machine) if fmu else None
            flight = list(fly(file, blades))
        for job in jobs:
            job.result()
        products = [*([packing.result()] if packing else []), library]
        findings = prove(native, file, made, flight, recordings)
        if not machine.is_native:
            findings.append(
                f"That proof is of the same source, built for {this_machine().name}. "
                f"The library for {machine.name} was built, and not run."
            )
        # The library goes first: Windows refuses to replace one that a host has loaded.
        files = {path.name: path.read_bytes() for path in reversed(products)}
        files |= {name: text.encode() for name, text in texts.items()}
    notes = deliver(folder, files, name, about.as_table() | {"proof": findings})
    notes += [about.warning] if about.warning else []
    for line in (*findings, *notes, *(f"FMU: {folder / path.name}" for path in products[:-1])):
        say(line)
    return folder / name


def built_library(parameter_file: Path, blades: int = 3) -> Path:
    """Return this machine's library for the file from the user's cache, where it is proved once."""
    settings, machine = read_settings(parameter_file), this_machine()
    sources = list(sources_of(parameter_file, settings).values())
    key = digest("library", _fingerprint(settings), sources, blades, machine.name)

    def make(folder: Path) -> None:
        build(parameter_file, folder, blades=blades, say=lambda line: None, stays=False)

    return cached(key, make) / library_name(parameter_file, machine)


def build_unless_current(file: Path, folder: Path, blades: int) -> Path:
    """Keep the folder's library for this machine, if building again would give the same one."""
    library = folder / library_name(file, this_machine())
    about, wanted = read_about(library), (file.name, blades, _fingerprint(read_settings(file)))
    if (
        about
        and (about.file, about.blades, about.fingerprint) == wanted
        and not about.changed(file)
    ):
        print(f"{library} is up to date.")
        return library
    return build(file, folder, blades=blades)


def library_name(file: Path, target: Target) -> str:
    """With its target in its name, it cannot be taken for a Python module or for the shim."""
    return f"{_stem(file)}-{target.name}{target.suffix}"


def _stem(file: Path) -> str:
    """Return what any host's input file can hold, and FMI takes as an identifier."""
    stem = re.sub(r"\W+", "_", file.stem, flags=re.ASCII).strip("_")[:100]
    return stem if stem[:1].isalpha() else f"controller_{stem}".rstrip("_")


def _fingerprint(settings: Settings) -> str:
    return fingerprint(settings, wrapper_files())


def _check(
    settings: Settings, folder: Path, target: Target, blades: int, recordings: Sequence[Path]
) -> None:
    if blades not in (2, 3):
        raise InputError(f"a controller cannot be built for {blades} blades. There must be 2 or 3.")
    for each in (target, this_machine()):
        compiler_for(each)
    check_folder(folder)
    for path in recordings:
        check_recording(path, settings, blades)


def _laws(settings: Settings) -> list[str]:
    controller = settings.controller
    return controller.order if isinstance(controller, Stack) else [type(controller).__name__]


def _fmu(made: Translation, name: str, folder: Path, target: Target) -> Path:
    from pydiscon_compiler.targets.fmu import write_fmu

    folder.mkdir()
    return write_fmu(made, name, folder, target.name)
