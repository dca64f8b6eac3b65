"""Turns any exception into one line for the host, with the user's file and line in it."""

import sys
import sysconfig
import traceback
from contextlib import suppress
from pathlib import Path

import pydiscon
from pydiscon import ControlError, InputError


def describe(error: BaseException, show_traceback: bool = True) -> str:
    """Return the line. An error in the user's code also prints its traceback to standard error."""
    frames = traceback.extract_tb(error.__traceback__)
    users = [frame for frame in frames if _is_users(frame.filename)]
    if isinstance(error, InputError | ControlError) and not users:
        return str(error)
    if isinstance(error, KeyboardInterrupt) or type(error).__name__ == "BdbQuit":
        return "stopped from the keyboard or the debugger."
    if show_traceback:
        with suppress(Exception):
            traceback.print_exception(error)
            sys.stderr.flush()
    name = type(error).__name__
    if isinstance(error, SyntaxError) and error.filename:
        return f"{error.filename}, line {error.lineno}: {name}: {error.msg}"
    summary = traceback.format_exception_only(error)[0].strip()
    frame = (users or frames)[-1]
    return f"{frame.filename}, line {frame.lineno}, in {frame.name}: {summary}"


def raised_by_users_code(error: BaseException) -> bool:
    frames = traceback.extract_tb(error.__traceback__)
    return isinstance(error, SyntaxError) or any(_is_users(frame.filename) for frame in frames)


def _is_users(filename: str) -> bool:
    path = Path(filename)
    not_users = {f"pydiscon_{name}" for name in ("bindings", "compiler", "hil", "workbench")}
    not_users.add("site-packages")
    libraries = [
        str(Path(pydiscon.__file__).parent),
        *map(sysconfig.get_path, ("stdlib", "purelib")),
    ]
    if filename.startswith("<") or not_users.intersection(path.parts):
        return False
    return not any(path.is_relative_to(folder) for folder in libraries)
