"""What our own code says to the compiler. In Python these change nothing."""

from typing import Any

IN_PYTHON: Any = object()
"""True, but False to the compiler. It guards a short cut whose long way has the same result."""


def few() -> dict[Any, Any]:
    """Return a dict whose keys are found in flight. In C it has room for a few."""
    return {}


def few_names() -> set[str]:
    """The same, for a set."""
    return set()
