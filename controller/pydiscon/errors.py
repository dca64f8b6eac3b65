"""The two ways in which pydiscon refuses to go on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Raised for a wrong file, key or value that the user can correct. The message says which."""


class ControlError(RuntimeError):
    """Raised when a control step cannot give a safe demand. The message names the signal or law."""


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Put a file, table or key before the message of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists them all."""
    import difflib  # Only bad input pays for this import.

    options = {name.lower(): name for name in known}
    lowered = word.lower()
    # A key typed without its unit, or with the wrong one, is nearest to the key with that stem.
    close = [name for name in options if name.startswith(lowered + "_")]
    close = close or difflib.get_close_matches(lowered, options, n=1)
    if close:
        return f"Did you mean '{options[close[0]]}'?"
    return f"Allowed: {', '.join(options.values())}." if options else "None is allowed here."
